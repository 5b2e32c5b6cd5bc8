package warmup

import "golang.org/x/sys/unix"

// populate is only a hint, which kernels before 5.14 refuse.
func populate(block []byte) { _ = unix.Madvise(block, unix.MADV_POPULATE_WRITE) }
