package isolate

import (
	"encoding/gob"
	"encoding/json"
	"fmt"

	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// Messages are gob, which is quick but cannot tell a pointer to zero from nil, nor an empty slice from none.
// So the parts that hold such values travel inside them as JSON.

// request is followed by its scenarios, a message each, so that the largest message is one cost vector.
type request struct {
	Rest      []byte // the instance without its items and scenarios
	Items     []solver.Item
	Scenarios int
	Cache     []byte
	Progress  bool
}

// reply is either a report of progress or the last word on a request.
type reply struct {
	Progress *solver.Progress
	Result   []byte
	Cache    []byte
	Error    string
	BadInput bool
}

func sendTask(encoder *gob.Encoder, task Task) error {
	in := *task.Instance
	in.Items, in.Scenarios, in.Nodes = nil, nil, nil
	rest, err := json.Marshal(in)
	if err != nil {
		return err
	}
	scenarios := task.Instance.Scenarios
	err = encoder.Encode(request{rest, task.Instance.Items, len(scenarios), task.Cache, task.Progress != nil})
	for s := 0; s < len(scenarios) && err == nil; s++ {
		err = encoder.Encode(scenarios[s])
	}
	return err
}

// receiveTask passes the task's progress to report, if the sender asked for it.
func receiveTask(decoder *gob.Decoder, report func(solver.Progress)) (Task, error) {
	var r request
	if err := decoder.Decode(&r); err != nil {
		return Task{}, err
	}
	task := Task{Instance: &solver.Instance{}, Cache: r.Cache}
	if r.Progress {
		task.Progress = report
	}
	in := task.Instance
	err := json.Unmarshal(r.Rest, in)
	in.Items, in.Scenarios = r.Items, make([]solver.Scenario, r.Scenarios)
	for s := 0; s < r.Scenarios && err == nil; s++ {
		err = decoder.Decode(&in.Scenarios[s])
	}
	return task, err
}

func newReply(result *solver.Result, err error) reply {
	var r reply
	if err == nil {
		r.Cache = result.Cache
		r.Result, err = json.Marshal(result)
	}
	if err != nil {
		r.Error, r.BadInput = err.Error(), usage.Is(err)
	}
	return r
}

func (r reply) result() (*solver.Result, error) {
	if r.BadInput {
		return nil, usage.Errorf("%s", r.Error)
	} else if r.Error != "" {
		return nil, fmt.Errorf("%w: %s", ErrSolver, r.Error)
	}
	result := &solver.Result{Cache: r.Cache}
	return result, json.Unmarshal(r.Result, result)
}
