package doscall

import "repdos/int21"

// ErrFailed is the extended error after a critical-error handler chose Fail.
const ErrFailed int21.Error = 0x53

// Class is the kind of an error, as function 59h gives it in BH.
type Class uint8

const (
	OutOfResource Class = 1
	Authorization Class = 3
	Hardware      Class = 5
	Application   Class = 7
	NotFound      Class = 8
	BadFormat     Class = 9
	Locked        Class = 10
	AlreadyExists Class = 12
	Unclassified  Class = 13
)

// Action is the advice that function 59h gives in BL.
type Action uint8

const (
	RetryLater Action = 2
	AskUser    Action = 3
	Abort      Action = 4
	AbortNow   Action = 5
)

// Locus is where an error arose, as function 59h gives it in CH.
type Locus uint8

const (
	Unknown Locus = 1
	Disk    Locus = 2
	Network Locus = 3
	Memory  Locus = 5
)

// Detail is what function 59h adds to an error's code.
type Detail struct {
	Class  Class
	Action Action
	Locus  Locus
}

var details = map[int21.Error]Detail{
	int21.ErrInvalidFunction:  {Application, Abort, Unknown},
	int21.ErrFileNotFound:     {NotFound, AskUser, Disk},
	int21.ErrPathNotFound:     {NotFound, AskUser, Disk},
	int21.ErrTooManyOpenFiles: {OutOfResource, Abort, Unknown},
	int21.ErrAccessDenied:     {Authorization, AskUser, Disk},
	int21.ErrInvalidHandle:    {Application, Abort, Unknown},
	int21.ErrArenaTrashed:     {Application, AbortNow, Memory},
	int21.ErrNoMemory:         {OutOfResource, Abort, Memory},
	int21.ErrInvalidBlock:     {Application, Abort, Memory},
	int21.ErrBadEnvironment:   {Application, Abort, Memory},
	int21.ErrBadFormat:        {BadFormat, AskUser, Unknown},
	int21.ErrInvalidAccess:    {Application, Abort, Unknown},
	int21.ErrInvalidData:      {BadFormat, Abort, Unknown},
	int21.ErrInvalidDrive:     {NotFound, AskUser, Disk},
	int21.ErrCurrentDirectory: {Authorization, AskUser, Disk},
	int21.ErrNotSameDevice:    {Unclassified, AskUser, Disk},
	int21.ErrNoMoreFiles:      {NotFound, AskUser, Disk},
	int21.ErrWriteFault:       {Hardware, Abort, Disk},
	int21.ErrReadFault:        {Hardware, Abort, Disk},
	int21.ErrSharingViolation: {Locked, RetryLater, Disk},
	int21.ErrLockViolation:    {Locked, RetryLater, Disk},
	int21.ErrSharingBuffer:    {OutOfResource, Abort, Memory},
	int21.ErrDiskFull:         {OutOfResource, Abort, Disk},
	int21.ErrUnreachable:      {Hardware, RetryLater, Network},
	int21.ErrHandleLost:       {Hardware, Abort, Network},
	int21.ErrFileExists:       {AlreadyExists, AskUser, Disk},
	int21.ErrCannotMake:       {OutOfResource, Abort, Disk},
	int21.ErrInvalidParameter: {BadFormat, AskUser, Unknown},
}

// Describe returns the class, action and locus of an error.
func Describe(code int21.Error) Detail {
	if detail, ok := details[code]; ok {
		return detail
	}
	return Detail{Unclassified, Abort, Unknown}
}

// Classic returns the code that a call gives in AX. Programs written for DOS 2
// know none above ErrNoMoreFiles, so the rest become ErrAccessDenied.
// ErrFileExists arises only in newer calls.
func Classic(code int21.Error) int21.Error {
	if code > int21.ErrNoMoreFiles && code != int21.ErrFileExists {
		return int21.ErrAccessDenied
	}
	return code
}

// Critical reports whether an error goes to INT 24h, and with what code in DI.
// SHARE's refusals go there only from calls made in compatibility mode.
func Critical(code int21.Error, compatibility bool) (deviceError uint16, ok bool) {
	const firstDeviceError = 0x13
	switch code {
	case int21.ErrWriteFault, int21.ErrReadFault, int21.ErrGeneralFailure, int21.ErrUnreachable, int21.ErrHandleLost:
		ok = true
	case int21.ErrSharingViolation, int21.ErrLockViolation:
		ok = compatibility
	}
	return uint16(min(code, int21.ErrGeneralFailure) - firstDeviceError), ok
}
