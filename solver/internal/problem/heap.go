package problem

type heapEntry struct {
	key  float64
	node int32
}

// nodeHeap is a four-way min-heap. A node whose key falls is pushed again, and its stale entry skipped by the caller.
type nodeHeap []heapEntry

func (h *nodeHeap) push(key float64, node int32) {
	s := append(*h, heapEntry{})
	i := len(s) - 1
	for i > 0 {
		parent := (i - 1) / 4
		if s[parent].key <= key {
			break
		}
		s[i], i = s[parent], parent
	}
	s[i] = heapEntry{key, node}
	*h = s
}

func (h *nodeHeap) pop() heapEntry {
	s := *h
	top, last := s[0], s[len(s)-1]
	s = s[:len(s)-1]
	*h = s
	if len(s) == 0 {
		return top
	}
	i := 0
	for child := 1; child < len(s); child = 4*i + 1 {
		least, key := child, s[child].key
		for c := child + 1; c < min(child+4, len(s)); c++ {
			if s[c].key < key {
				least, key = c, s[c].key
			}
		}
		if key >= last.key {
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
