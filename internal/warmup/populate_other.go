//go:build !linux

package warmup

func populate([]byte) {}
