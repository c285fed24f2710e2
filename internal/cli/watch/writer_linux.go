package watch

import (
	"os"
	"syscall"
)

// hasWriter reports whether a process has the file open for writing, in which case Linux refuses a lease on it.
// It cannot tell for another user's file, or for a writer on another machine.
func hasWriter(file *os.File) bool {
	const nfs, smb, smb2 = 0x6969, 0xff534d42, 0xfe534d42
	var system syscall.Statfs_t
	if syscall.Fstatfs(int(file.Fd()), &system) != nil {
		return false
	}
	switch uint32(system.Type) {
	case nfs, smb, smb2: // These refuse a lease for other reasons too.
		return false
	}
	_, _, errno := syscall.Syscall(syscall.SYS_FCNTL, file.Fd(), syscall.F_SETLEASE, syscall.F_RDLCK)
	if errno == 0 {
		_, _, _ = syscall.Syscall(syscall.SYS_FCNTL, file.Fd(), syscall.F_SETLEASE, syscall.F_UNLCK)
	}
	return errno == syscall.EAGAIN
}
