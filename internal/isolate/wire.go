package isolate

import (
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"time"

	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// Messages are gob, which is quick but cannot tell a pointer to zero from nil, nor an empty slice from none.
// So the parts that hold such values travel inside them as JSON.

// The functions of package solver that a process can be asked to call.
const (
	solve = iota
	verify
	evaluate
)

// call is one call of such a function, as both processes hold it.
type call struct {
	Task
	function int
	// result is what to verify, or holds the plans to evaluate.
	result *solver.Result
	// timeout, unless zero, ends the function's context.
	timeout time.Duration
}

// request is followed by its scenarios, a message each, so that the largest message is one cost vector.
type request struct {
	Function  int
	Timeout   time.Duration
	Rest      []byte // the arguments, without the instance's items and scenarios
	Items     []solver.Item
	Scenarios int
	Cache     []byte
	Progress  bool
}

type arguments struct {
	Instance solver.Instance
	Result   *solver.Result
}

// reply is either a report of progress or the last word on a request.
type reply struct {
	Progress *solver.Progress
	Value    []byte
	Cache    []byte
	Error    string
	BadInput bool
}

func (c call) send(encoder *gob.Encoder) error {
	in := *c.Instance
	in.Items, in.Scenarios, in.Nodes = nil, nil, nil
	rest, err := json.Marshal(arguments{in, c.result})
	if err != nil {
		return err
	}
	scenarios := c.Instance.Scenarios
	err = encoder.Encode(request{c.function, c.timeout, rest, c.Instance.Items, len(scenarios), c.Cache, c.Progress != nil})
	for s := 0; s < len(scenarios) && err == nil; s++ {
		err = encoder.Encode(scenarios[s])
	}
	return err
}

// receive passes the call's progress to report, if the sender asked for it.
func receive(decoder *gob.Decoder, report func(solver.Progress)) (call, error) {
	var r request
	var given arguments
	if err := decoder.Decode(&r); err != nil {
		return call{}, err
	}
	err := json.Unmarshal(r.Rest, &given)
	in := &given.Instance
	in.Items, in.Scenarios = r.Items, make([]solver.Scenario, r.Scenarios)
	for s := 0; s < r.Scenarios && err == nil; s++ {
		err = decoder.Decode(&in.Scenarios[s])
	}
	if !r.Progress {
		report = nil
	}
	return call{Task{in, r.Cache, report}, r.Function, given.Result, r.Timeout}, err
}

// answer makes the call.
func (c call) answer() (r reply) {
	ctx := context.Background()
	if c.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.timeout)
		defer cancel()
	}
	var value any
	var err error
	switch c.function {
	case verify:
		value, err = solver.Verify(ctx, c.Instance, c.result)
	case evaluate:
		value, err = solver.Evaluate(ctx, c.Instance, c.result.Plans)
	default:
		var result *solver.Result
		result, err = solver.Solve(ctx, c.Instance, solver.WithCache(c.Cache), solver.WithPlanRegrets(), solver.WithProgress(c.Progress))
		if err == nil {
			value, r.Cache = result, result.Cache
		}
	}
	if err == nil {
		r.Value, err = json.Marshal(value)
	}
	if err != nil {
		r.Error, r.BadInput = err.Error(), usage.Is(err)
	}
	return r
}

// decode returns the function's error, or else reads its value.
func (r reply) decode(value any) error {
	if r.BadInput {
		return usage.Errorf("%s", r.Error)
	} else if r.Error != "" {
		return errors.New(r.Error)
	}
	return json.Unmarshal(r.Value, value)
}
