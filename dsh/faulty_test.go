package dsh_test

import (
	"fmt"
	"strings"

	"repdos/int21"
)

// farDomain stands for another server: nothing is renamed into or out of it.
const farDomain int21.Path = "/HOST/FAR"

var errDown = fmt.Errorf("%w: C is down", int21.ErrUnreachable)

// faulty is a file system that logs its calls, and fails the chosen ones.
type faulty struct {
	int21.FileSystem
	// failAfter is how many more times a call such as "read /HOST/A" succeeds.
	failAfter map[string]int
	log       []string
	open      int
}

// do logs a call, and makes it unless it is to fail.
func (f *faulty) do(op string, p int21.Path, act func() error) error {
	call := op + " " + string(p)
	f.log = append(f.log, strings.ReplaceAll(call, "/HOST/", ""))
	if left, chosen := f.failAfter[call]; chosen {
		if left == 0 {
			return errDown
		}
		f.failAfter[call]--
	}
	return act()
}

func (f *faulty) Open(p int21.Path, how int21.Opening) (file int21.File, outcome int21.Outcome, err error) {
	err = f.do("open", p, func() error { file, outcome, err = f.FileSystem.Open(p, how); return err })
	if err != nil {
		return nil, 0, err
	}
	f.open++
	return &faultyFile{file, f, p}, outcome, nil
}

func (f *faulty) Stat(p int21.Path) (entry int21.Entry, err error) {
	err = f.do("stat", p, func() error { entry, err = f.FileSystem.Stat(p); return err })
	return entry, err
}

func (f *faulty) Search(p int21.Path, pattern int21.Pattern, after string) (page int21.Page, err error) {
	err = f.do("search", p, func() error { page, err = f.FileSystem.Search(p, pattern, after); return err })
	if _, chosen := f.failAfter["part "+string(p)]; chosen {
		page.Missing = errDown
	}
	return page, err
}

func (f *faulty) Delete(p int21.Path) error {
	return f.do("delete", p, func() error { return f.FileSystem.Delete(p) })
}

func (f *faulty) Rename(from, to int21.Path) error {
	return f.do("rename", from, func() error {
		if from.Within(farDomain) != to.Within(farDomain) {
			return int21.ErrNotSameDevice
		}
		return f.FileSystem.Rename(from, to)
	})
}

type faultyFile struct {
	int21.File
	fs   *faulty
	path int21.Path
}

func (f *faultyFile) Read(p []byte, offset uint32) (count int, err error) {
	err = f.fs.do("read", f.path, func() error { count, err = f.File.Read(p, offset); return err })
	return count, err
}

func (f *faultyFile) Write(p []byte, offset uint32) error {
	return f.fs.do("write", f.path, func() error { return f.File.Write(p, offset) })
}

func (f *faultyFile) Commit() error { return f.fs.do("commit", f.path, f.File.Commit) }

func (f *faultyFile) Close() error {
	f.fs.open--
	err := f.File.Close()
	return f.fs.do("close", f.path, func() error { return err })
}
