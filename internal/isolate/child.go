package isolate

import (
	"encoding/gob"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/hedge/hedge/internal/warmup"
	"github.com/hedge/hedge/solver"
)

// childName is the first argument of a solver process, and its name in ps and top.
const childName = "hedge-solver"

// A solver process is the worker's own program started again. Taking over before main means that any program
// which imports this package can be a worker, with nothing to wire up.
func init() {
	if len(os.Args) == 1 && os.Args[0] == childName {
		go serve(os.NewFile(3, "requests"), os.NewFile(4, "replies"))
		select {}
	}
}

// serve answers one call after another, and ends the process as soon as the worker's pipe closes.
func serve(requests, replies *os.File) {
	// A service manager signals every process of a unit, but it is for the worker to say when a solve stops.
	signal.Ignore(os.Interrupt, syscall.SIGTERM)
	// Where there is a /proc: if the machine runs out of memory, the kernel should pick this process first.
	_ = os.WriteFile("/proc/self/oom_score_adj", []byte("1000"), 0)
	_ = os.WriteFile("/proc/self/comm", []byte(childName), 0)
	warmup.Heap(48 << 20)
	go warmup.Code()

	decoder, encoder := gob.NewDecoder(requests), gob.NewEncoder(replies)
	send := func(r reply) {
		if encoder.Encode(r) != nil {
			os.Exit(1)
		}
	}
	var reported time.Time
	report := func(progress solver.Progress) {
		if time.Since(reported) > 50*time.Millisecond {
			reported = time.Now()
			send(reply{Progress: &progress})
		}
	}
	calls := make(chan call)
	go func() {
		for {
			c, err := receive(decoder, report)
			if err != nil {
				os.Exit(0)
			}
			calls <- c
		}
	}()
	for c := range calls {
		send(c.answer())
	}
}
