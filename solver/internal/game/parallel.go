package game

import (
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Parallel calls work for 0 to n-1 on all cores, and returns the first error.
func Parallel(n int, work func(i int) error) error {
	var group errgroup.Group
	var next atomic.Int64
	for range min(n, runtime.GOMAXPROCS(0)) {
		group.Go(func() error {
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				if err := work(i); err != nil {
					next.Store(int64(n))
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// Both runs two functions at once, and returns an error from either.
func Both(first, second func() error) error {
	done := make(chan error, 1)
	go func() { done <- second() }()
	err := first()
	if other := <-done; err == nil {
		return other
	}
	return err
}

// pool keeps scratch space for the length of a solve. Unlike a sync.Pool, it shares one list among all cores
// and loses nothing to a collection.
type pool[T any] struct {
	mutex sync.Mutex
	idle  []T
}

func (p *pool[T]) take(fresh func() T) T {
	p.mutex.Lock()
	last := len(p.idle) - 1
	if last < 0 {
		p.mutex.Unlock()
		return fresh()
	}
	defer p.mutex.Unlock()
	thing := p.idle[last]
	p.idle = p.idle[:last]
	return thing
}

func (p *pool[T]) give(thing T) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = append(p.idle, thing)
}
