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
		least, key := child, s[child].Key
		for c := child + 1; c < min(child+4, len(s)); c++ {
			if s[c].Key < key {
				least, key = c, s[c].Key
			}
		}
		if key >= last.Key {
			break
		}
		s[i], i = s[least], least
	}
	s[i] = last
	return top
}

func fill[T any](s []T, value T) {
	for i := range s {
		s[i] = value
	}
}
