// Package app does what each of repdos's commands is for. Package main only
// reads their flags.
package app

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"repdos/internal/cluster"
	"repdos/internal/config"
	"repdos/internal/trace"
)

// Status is a process's exit status.
type Status uint8

const (
	Success Status = 0
	// Failure is a failed command, expectation or check.
	Failure Status = 1
	// BadInput is a bad flag or file. Every error that a command returns has it.
	BadInput Status = 2
)

// Streams are the process's standard streams.
type Streams struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// Warn tells the user of something, on standard error.
func (s Streams) Warn(format string, args ...any) {
	fmt.Fprintf(s.Stderr, "repdos: %s\n", trace.Printable(fmt.Sprintf(format, args...)))
}

// Options are the flags that commands share.
type Options struct {
	Streams
	Cluster, Data, Host, Node, Trace string
	Seed                             uint64
}

// workstation returns the node that --node names.
func (o *Options) workstation(c *config.Cluster) (config.Node, error) {
	if o.Node == "" {
		return c.DefaultWorkstation(), nil
	}
	node, found := c.Node(o.Node)
	if !found {
		return node, fmt.Errorf("--node: unknown node %q; the nodes are %s", o.Node, strings.Join(c.Names(), ", "))
	}
	return node, nil
}

// openTrace returns an observer for --trace, if it was given, and what closes it.
func (o *Options) openTrace() ([]trace.Sink, func() error, error) {
	if o.Trace == "" {
		return nil, func() error { return nil }, nil
	}
	file, err := os.Create(o.Trace)
	if err != nil {
		return nil, nil, fmt.Errorf("--trace: %w", err)
	}
	writer := trace.NewWriter(file)
	return []trace.Sink{writer.Write}, func() error { return errors.Join(writer.Flush(), file.Close()) }, nil
}

// showNotices is an observer that passes on what the operator should know.
func (o *Options) showNotices(event trace.Event) {
	if event.ForOperator() {
		o.Warn("%s", event.Text)
	}
}

// withCluster boots a simulated cluster for job, and afterwards shuts it down.
func (o *Options) withCluster(c *config.Cluster, job func(*cluster.Cluster) error) (err error) {
	running, err := cluster.New(cluster.Options{Config: c, Data: o.Data, Seed: o.Seed})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, running.Close()) }()
	observers, closeTrace, err := o.openTrace()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, closeTrace()) }()
	running.Observers = append(observers, o.showNotices)
	if err := running.Boot(); err != nil {
		return err
	}
	err = job(running)
	running.Shutdown()
	return err
}
