package problem

// HeapEntry is a node with its key.
type HeapEntry struct {
	Key  float64
	Node int32
}

// Heap is a four-way min-heap. A node whose key falls is pushed again, and its stale entry skipped by the caller.
type Heap []HeapEntry

// Push adds an entry.
func (h *Heap) Push(key float64, node int32) {
	s := append(*h, HeapEntry{})
	i := len(s) - 1
	for i > 0 {
		parent := (i - 1) / 4
		if s[parent].Key <= key {
			break
		}
		s[i], i = s[parent], parent
	}
	s[i] = HeapEntry{key, node}
	*h = s
}

// Pop removes an entry of least key.
func (h *Heap) Pop() HeapEntry {
	s := *h
	top, last := s[0], s[len(s)-1]
	s = s[:len(s)-1]
	*h = s
	if len(s) == 0 {
		return top
	}
	i := 0
	for child := 1; child < len(s); child = 4*i + 1 {
		least := child
		if child+4 <= len(s) {
			// Which child is least is a coin toss, so arithmetic beats branching.
			four := (*[4]HeapEntry)(s[child:])
			a, b := oneIf(four[1].Key < four[0].Key), 2+oneIf(four[3].Key < four[2].Key)
			least += a + (b-a)&-oneIf(four[b&3].Key < four[a&3].Key)
		} else {
			for c := child + 1; c < len(s); c++ {
				if s[c].Key < s[least].Key {
					least = c
				}
			}
		}
		if s[least].Key >= last.Key {
			break
		}
		s[i], i = s[least], least
	}
	s[i] = last
	return top
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func fill[T any](s []T, value T) {
	for i := range s {
		s[i] = value
	}
}
