package booted

import (
	"errors"
	"io"
	"slices"

	"repdos/int21"
	"repdos/x86"
)

func (r *request) read(o *open) error {
	if r.activity = readingData; !o.mode.access().Reads() {
		return int21.ErrAccessDenied
	}
	data := make([]byte, r.cpu.Word(x86.CX))
	cursor := int21.Cursor{File: o.File, Position: o.entry.long(filePosition)}
	r.compatibility = o.mode.sharing() == int21.Compatibility
	count, err := cursor.Read(data)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	r.kernel.transferArea().set(0, data[:count]...)
	r.moved(o, cursor.Position, count)
	return nil
}

// write of no bytes makes the position the end of the file.
func (r *request) write(o *open) error {
	if r.activity = writingData; !o.mode.access().Writes() {
		return int21.ErrAccessDenied
	}
	data, position := r.kernel.transferArea().bytes(0, int(r.cpu.Word(x86.CX))), o.entry.long(filePosition)
	r.compatibility = o.mode.sharing() == int21.Compatibility
	var err error
	if len(data) > 0 {
		err = o.Write(data, position)
	} else if err = o.Resize(position); err == nil {
		r.noteSize(o.path, position)
	}
	if err == nil && o.mode&commitAtEnd != 0 {
		err = o.Commit()
	}
	if errors.Is(err, int21.ErrDiskFull) {
		r.cpu.SetWord(x86.CX, 0) // The program learns of it from the short count.
		return nil
	} else if err != nil {
		return err
	}
	o.entry.setWord(fileInfo, o.entry.word(fileInfo)&^infoUnwritten)
	r.moved(o, position+uint32(len(data)), len(data))
	o.fcbSize = o.entry.long(fileSize)
	return nil
}

func (r *request) moved(o *open, position uint32, count int) {
	o.entry.setLong(filePosition, position)
	if r.cpu.SetWord(x86.CX, uint16(count)); count > 0 && position > o.entry.long(fileSize) {
		r.noteSize(o.path, position)
	}
}

func (r *request) seekFromEnd(o *open) error {
	found, err := o.Stat()
	if err == nil {
		position := found.Size + r.pair(x86.CX, x86.DX)
		r.noteSize(o.path, found.Size)
		o.entry.setLong(filePosition, position)
		r.setPair(x86.DX, x86.AX, position)
	}
	return err
}

func (r *request) commit(o *open) error {
	r.activity = writingData
	if err := o.applyStamp(); err != nil || !o.mode.access().Writes() {
		return err
	}
	return o.Commit()
}

// extendedAttributes answers DOS 4, whose COPY and XCOPY ask for them, that there are none.
func (r *request) extendedAttributes(*open) error {
	const countSize = 2
	r.cpu.SetWord(x86.CX, countSize)
	return nil
}

// A lock is a region, and the process that locked it.
type lock struct {
	int21.Region
	owner uint16
}

func (r *request) lock(o *open) error {
	const start, length offset = 0, 4
	if r.kernel.locksInRegisters {
		return o.lock(lock{r.regionInRegisters(), r.kernel.process()})
	}
	block := r.pointed(x86.DS, x86.DX)
	wanted := lock{int21.Region{Offset: block.long(start), Length: block.long(length)}, r.kernel.process()}
	if r.cpu.Byte(x86.BL) == 0 {
		return o.lock(wanted)
	}
	return o.unlock(wanted)
}

func (r *request) unlockFromRegisters(o *open) error {
	return o.unlock(lock{r.regionInRegisters(), r.kernel.process()})
}

func (r *request) regionInRegisters() int21.Region {
	return int21.Region{Offset: r.pair(x86.CX, x86.DX), Length: uint32(r.cpu.Word(x86.SI))<<16 | uint32(r.frame().word(frameArgument))}
}

func (o *open) lock(wanted lock) error {
	err := o.Lock(wanted.Region)
	if err == nil {
		o.locks = append(o.locks, wanted)
	}
	return err
}

func (o *open) unlock(held lock) error {
	i := slices.Index(o.locks, held)
	if i < 0 {
		return int21.ErrLockViolation
	}
	err := o.Unlock(held.Region)
	if err == nil {
		o.locks = slices.Delete(o.locks, i, i+1)
	}
	return err
}

func (o *open) unlockAll(process uint16) {
	for _, held := range slices.Clone(o.locks) {
		if held.owner == process {
			_ = o.unlock(held) // Closing the file frees it at the latest.
		}
	}
}
