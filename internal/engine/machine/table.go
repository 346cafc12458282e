package machine

import (
	"bytes"
	"encoding/binary"
)

// A table is a set of packed states. It keeps them whole, so two states with one hash
// are never taken for one. A state's hash picks its shard, and goroutines that keep
// to different shards need no lock.
type table []shard

// An id names a state in a table.
type id uint32

const noState = ^id(0)

type shard struct {
	slots   []uint64 // open addressing: half of the hash, and the record's index plus 1
	records []record
	packed  []byte
	_       [56]byte // so that two shards share no cache line
}

type record struct {
	end    uint32 // in packed; it starts where the one before ends
	parent id
}

// pack appends a state to b, a byte for most words. What identifies it comes first,
// with its length, and then the counts of rounds.
func pack(b []byte, words []int64, loopWords int) (packed []byte, keyEnd int) {
	b = binary.AppendUvarint(b, uint64(len(words)))
	b = packWords(b, words[loopWords:])
	return packWords(b, words[:loopWords]), len(b)
}

func packWords(b []byte, words []int64) []byte {
	for _, word := range words {
		if uint64(word) < 0x80 {
			b = append(b, byte(word))
		} else {
			b = binary.AppendUvarint(b, uint64(word))
		}
	}
	return b
}

// unpack is the inverse of pack. It reuses s.
func unpack(s *state, b []byte, loopWords int) {
	length, n := binary.Uvarint(b)
	s.words = append(s.words[:0], make([]int64, length)...)
	unpackWords(s.words[:loopWords], unpackWords(s.words[loopWords:], b[n:]))
}

func unpackWords(words []int64, b []byte) []byte {
	for i := range words {
		word, n := uint64(b[0]), 1
		if word >= 0x80 {
			word, n = binary.Uvarint(b)
		}
		words[i], b = int64(word), b[n:]
	}
	return b
}

func (t table) shardOf(hash uint64) int { return int((hash >> 32) * uint64(len(t)) >> 32) }

func (t table) packed(s id) []byte { return t[int(s)%len(t)].at(int(s) / len(t)) }

func (t table) parent(s id) id { return t[int(s)%len(t)].records[int(s)/len(t)].parent }

// limit returns a number above every id.
func (t table) limit() int {
	most := 0
	for i := range t {
		most = max(most, len(t[i].records))
	}
	return most * len(t)
}

// find returns the state with a key, or noState.
func (t table) find(hash uint64, key []byte) id {
	number := t.shardOf(hash)
	s := &t[number]
	if len(s.slots) == 0 {
		return noState
	}
	mask := uint32(len(s.slots) - 1)
	for i := uint32(hash) & mask; s.slots[i] != 0; i = (i + 1) & mask {
		index := int(uint32(s.slots[i])) - 1
		if uint32(s.slots[i]>>32) == uint32(hash) && bytes.HasPrefix(s.at(index), key) {
			return id(index*len(t) + number)
		}
	}
	return noState
}

// add stores a state that t does not have.
func (t table) add(hash uint64, packed []byte, parent id) id {
	number := t.shardOf(hash)
	s := &t[number]
	if 2*len(s.records) >= len(s.slots) {
		old := s.slots
		s.slots = make([]uint64, max(64, 2*len(old)))
		for _, slot := range old {
			if slot != 0 {
				s.place(slot)
			}
		}
	}
	s.packed = append(s.packed, packed...)
	s.records = append(s.records, record{uint32(len(s.packed)), parent})
	s.place(hash<<32 | uint64(len(s.records)))
	return id((len(s.records)-1)*len(t) + number)
}

func (s *shard) place(slot uint64) {
	mask := uint32(len(s.slots) - 1)
	i := uint32(slot>>32) & mask
	for s.slots[i] != 0 {
		i = (i + 1) & mask
	}
	s.slots[i] = slot
}

func (s *shard) at(index int) []byte {
	start := uint32(0)
	if index > 0 {
		start = s.records[index-1].end
	}
	return s.packed[start:s.records[index].end]
}
