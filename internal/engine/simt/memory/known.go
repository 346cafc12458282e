package memory

import (
	"cmp"
	"slices"
	"sort"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// knownBytes are runs of bytes in rising order that neither overlap nor touch.
type knownBytes []kernel.Bytes

// flatten merges runs, of which later ones go before earlier ones.
func flatten(runs []kernel.Bytes) knownBytes {
	runs = slices.DeleteFunc(slices.Clone(runs), func(run kernel.Bytes) bool { return len(run.Data) == 0 })
	var known knownBytes
	for _, run := range slices.SortedFunc(slices.Values(runs), func(a, b kernel.Bytes) int { return cmp.Compare(a.Offset, b.Offset) }) {
		if len(known) == 0 || end(known[len(known)-1]) < run.Offset {
			known = append(known, kernel.Bytes{Offset: run.Offset})
		}
		last := &known[len(known)-1]
		last.Data = append(last.Data, make([]byte, max(0, end(run)-end(*last)))...)
	}
	for _, run := range runs {
		into := known[known.after(run.Offset)]
		copy(into.Data[run.Offset-into.Offset:], run.Data)
	}
	return known
}

func end(run kernel.Bytes) int64 { return run.Offset + int64(len(run.Data)) }

// after returns the index of the first run that ends after an offset.
func (k knownBytes) after(offset int64) int {
	return sort.Search(len(k), func(i int) bool { return end(k[i]) > offset })
}

// read returns some bytes if all of them are known, and tells whether any is.
func (k knownBytes) read(offset int64, size int) (value uint64, all, some bool) {
	i := k.after(offset)
	if i == len(k) || k[i].Offset >= offset+int64(size) {
		return 0, false, false
	}
	if k[i].Offset > offset || end(k[i]) < offset+int64(size) {
		return 0, false, true
	}
	for n, b := range k[i].Data[offset-k[i].Offset:][:size] {
		value |= uint64(b) << (8 * n)
	}
	return value, true, true
}

// elements returns the offsets of the aligned elements that are known.
func (k knownBytes) elements(size int64) (offsets []int64) {
	for _, run := range k {
		for at := (run.Offset + size - 1) &^ (size - 1); at+size <= end(run); at += size {
			offsets = append(offsets, at)
		}
	}
	return offsets
}
