package solver

import (
	"hash/maphash"
	"math/bits"
)

// nameIndex finds the number of a name that is stored elsewhere. It holds no pointers and is a quarter of a map's
// size, which matters because indexing the names takes as long as a warm solve.
type nameIndex struct {
	seed  maphash.Seed
	name  func(number int32) string
	slots []nameSlot // open addressing, at most three quarters full
	count int
}

type nameSlot struct {
	hash   uint32 // never 0 in a slot that is taken
	number int32
}

func newNameIndex(expected int, name func(int32) string) *nameIndex {
	return &nameIndex{seed: maphash.MakeSeed(), name: name, slots: make([]nameSlot, 1<<bits.Len(uint(expected*4/3+4)))}
}

// slot returns the slot that holds the name, or else the empty one where it belongs.
func (x *nameIndex) slot(name string) (*nameSlot, uint32) {
	hash := uint32(maphash.String(x.seed, name)) | 1<<31
	for i := int(hash); ; i++ {
		if slot := &x.slots[i&(len(x.slots)-1)]; slot.hash == 0 || slot.hash == hash && x.name(slot.number) == name {
			return slot, hash
		}
	}
}

func (x *nameIndex) find(name string) (int32, bool) {
	slot, _ := x.slot(name)
	return slot.number, slot.hash != 0
}

// add gives the name a number unless it has one, and returns the one that it has.
func (x *nameIndex) add(name string, number int32) int32 {
	slot, hash := x.slot(name)
	if slot.hash != 0 {
		return slot.number
	}
	*slot = nameSlot{hash, number}
	if x.count++; 4*x.count > 3*len(x.slots) {
		x.grow()
	}
	return number
}

func (x *nameIndex) grow() {
	old := x.slots
	x.slots = make([]nameSlot, 2*len(old))
	for _, slot := range old {
		for i := int(slot.hash); slot.hash != 0; i++ {
			if free := &x.slots[i&(len(x.slots)-1)]; free.hash == 0 {
				*free = slot
				break
			}
		}
	}
}
