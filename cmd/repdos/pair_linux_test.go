package main

import (
	"io"
	"testing"

	"github.com/willscott/go-nfs-client/nfs"
)

func TestAnNFSHandleOutlivesAPairsPrimary(t *testing.T) {
	s := newPairSite(newBench(t))
	s.connected("MD /DFS")
	o := office{bench: s.bench}
	target := o.target(o.daemon("nfs", "--cluster=site.toml", "--connect", "--listen=127.0.0.1:0"))
	file, err := target.OpenFile("x.txt", 0o644)
	s.must(err)
	write := func(file *nfs.File, text string) {
		_, err := io.WriteString(file, text)
		s.must(err)
	}
	write(file, "before ")
	s.servers["A"].Kill()
	s.awaitHolders("B B")
	write(file, "after")
	s.must(file.Close())
	s.wantIn(s.connected("TYPE /DFS/X.TXT"), "before after")
}
