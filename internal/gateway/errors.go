package gateway

import (
	"errors"
	"syscall"

	"repdos/int21"
)

var errnos = map[int21.Error]syscall.Errno{
	int21.ErrFileNotFound:     syscall.ENOENT,
	int21.ErrPathNotFound:     syscall.ENOENT,
	int21.ErrTooManyOpenFiles: syscall.ENFILE,
	int21.ErrAccessDenied:     syscall.EACCES,
	int21.ErrNotSameDevice:    syscall.EXDEV,
	int21.ErrSharingViolation: syscall.EACCES,
	int21.ErrLockViolation:    syscall.EAGAIN,
	int21.ErrSharingBuffer:    syscall.ENOLCK,
	int21.ErrDiskFull:         syscall.ENOSPC,
	int21.ErrCannotMake:       syscall.ENOSPC,
	int21.ErrFileExists:       syscall.EEXIST,
	int21.ErrInvalidParameter: syscall.EINVAL,
}

// Errno returns the UNIX error that stands for err, or 0 for nil.
func Errno(err error) syscall.Errno {
	if err == nil {
		return 0
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno
	}
	if errno, ok := errnos[int21.Code(err)]; ok {
		return errno
	}
	return syscall.EIO
}

// logged returns err, and logs it if its errno leaves out the cause.
func (t *Tree) logged(path int21.Path, err error) error {
	switch Errno(err) {
	case syscall.EIO:
		t.Log.Error("a call failed", "path", path, "error", err)
	case syscall.EACCES:
		t.Log.Info("a call was refused", "path", path, "error", err)
	}
	return err
}
