package int21

import (
	"errors"
	"fmt"
)

// Error is a DOS extended error code, as function 59h reports it.
type Error uint16

const (
	ErrInvalidFunction  Error = 0x01
	ErrFileNotFound     Error = 0x02
	ErrPathNotFound     Error = 0x03
	ErrTooManyOpenFiles Error = 0x04
	ErrAccessDenied     Error = 0x05
	ErrInvalidHandle    Error = 0x06
	ErrArenaTrashed     Error = 0x07
	ErrNoMemory         Error = 0x08
	ErrInvalidBlock     Error = 0x09
	ErrBadEnvironment   Error = 0x0A
	ErrBadFormat        Error = 0x0B
	ErrInvalidAccess    Error = 0x0C
	ErrInvalidData      Error = 0x0D
	ErrInvalidDrive     Error = 0x0F
	ErrCurrentDirectory Error = 0x10
	ErrNotSameDevice    Error = 0x11
	ErrNoMoreFiles      Error = 0x12
	ErrWriteFault       Error = 0x1D
	ErrReadFault        Error = 0x1E
	ErrGeneralFailure   Error = 0x1F
	ErrSharingViolation Error = 0x20
	ErrLockViolation    Error = 0x21
	ErrSharingBuffer    Error = 0x24
	ErrDiskFull         Error = 0x27
	// ErrUnreachable ends a call that no server answered in time. The call may
	// or may not have taken effect.
	ErrUnreachable Error = 0x35
	// ErrHandleLost fails a handle whose locks were freed, or whose data was
	// rolled back, while it was open.
	ErrHandleLost       Error = 0x40
	ErrFileExists       Error = 0x50
	ErrCannotMake       Error = 0x52
	ErrInvalidParameter Error = 0x57
)

var errorTexts = map[Error]string{
	ErrInvalidFunction:  "invalid function",
	ErrFileNotFound:     "file not found",
	ErrPathNotFound:     "path not found",
	ErrTooManyOpenFiles: "too many open files",
	ErrAccessDenied:     "access denied",
	ErrInvalidHandle:    "invalid handle",
	ErrArenaTrashed:     "memory control blocks destroyed",
	ErrNoMemory:         "insufficient memory",
	ErrInvalidBlock:     "invalid memory block address",
	ErrBadEnvironment:   "invalid environment",
	ErrBadFormat:        "invalid program format",
	ErrInvalidAccess:    "invalid access code",
	ErrInvalidData:      "invalid data",
	ErrInvalidDrive:     "invalid drive",
	ErrCurrentDirectory: "cannot remove the current directory",
	ErrNotSameDevice:    "not the same device",
	ErrNoMoreFiles:      "no more files",
	ErrWriteFault:       "write fault",
	ErrReadFault:        "read fault",
	ErrGeneralFailure:   "general failure",
	ErrSharingViolation: "sharing violation",
	ErrLockViolation:    "lock violation",
	ErrSharingBuffer:    "too many locks",
	ErrDiskFull:         "insufficient disk space",
	ErrUnreachable:      "server cannot be reached",
	ErrHandleLost:       "open file was lost",
	ErrFileExists:       "file exists",
	ErrCannotMake:       "cannot make directory entry",
	ErrInvalidParameter: "invalid parameter",
}

func (e Error) Error() string {
	if text, ok := errorTexts[e]; ok {
		return text
	}
	return fmt.Sprintf("DOS error %02Xh", uint16(e))
}

// Code returns the Error that err wraps: 0 for nil, and ErrGeneralFailure for
// an error that wraps none.
func Code(err error) Error {
	if err == nil {
		return 0
	}
	if code, ok := errors.AsType[Error](err); ok {
		return code
	}
	return ErrGeneralFailure
}
