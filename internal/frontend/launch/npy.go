package launch

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
)

const (
	npyMagic     = "\x93NUMPY"
	maxNPYHeader = 1 << 16
	maxNPYBytes  = 1 << 30
)

// An array is the contents of a .npy file, with its bytes in the order of a GPU.
type array struct {
	kind     byte // 'b' for bool, 'i', 'u' or 'f'
	itemSize int64
	data     []byte
}

func (a array) dtype() string {
	if a.kind == 'b' {
		return "bool"
	}
	return fmt.Sprint(map[byte]string{'i': "int", 'u': "uint", 'f': "float"}[a.kind], 8*a.itemSize)
}

func readNPY(path string) (array, error) {
	file, err := os.Open(path)
	if err != nil {
		return array{}, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	defer file.Close() //nolint:errcheck // it is only read
	a, err := decodeNPY(bufio.NewReader(file))
	if err != nil {
		return array{}, fmt.Errorf("%s: %w", path, err)
	}
	return a, nil
}

// decodeNPY reads the magic, a version, the header's length, the header, which is a Python dictionary, and the data.
func decodeNPY(r io.Reader) (array, error) {
	notNPY := errors.New("this is not a .npy file")
	var start [len(npyMagic) + 2]byte
	var length [4]byte
	if _, err := io.ReadFull(r, start[:]); err != nil || string(start[:len(npyMagic)]) != npyMagic {
		return array{}, notNPY
	}
	width := len(length)
	if major := start[len(npyMagic)]; major == 1 {
		width = 2
	}
	if _, err := io.ReadFull(r, length[:width]); err != nil || binary.LittleEndian.Uint32(length[:]) > maxNPYHeader {
		return array{}, notNPY
	}
	text := make([]byte, binary.LittleEndian.Uint32(length[:]))
	if _, err := io.ReadFull(r, text); err != nil {
		return array{}, notNPY
	}
	header := strings.NewReplacer(" ", "", `"`, "'").Replace(string(text))
	descr := between(header, "'descr':'", "'")
	if len(descr) != 3 || !strings.Contains("<>|=", descr[:1]) || !strings.Contains("biuf", descr[1:2]) || !strings.Contains("1248", descr[2:]) {
		return array{}, errors.New("its elements must be integers or floats of up to 64 bits")
	}
	if !strings.Contains(header, "'shape':(") {
		return array{}, notNPY
	}
	a := array{kind: descr[1], itemSize: int64(descr[2] - '0')}
	size, dimensions := a.itemSize, 0
	for extent := range strings.FieldsFuncSeq(between(header, "'shape':(", ")"), func(r rune) bool { return r == ',' }) {
		n, err := strconv.ParseUint(strings.TrimSuffix(extent, "L"), 10, 31)
		if size *= int64(n); err != nil || size > maxNPYBytes {
			return array{}, fmt.Errorf("its data is larger than the limit of %d GiB", maxNPYBytes>>30)
		}
		if n > 1 {
			dimensions++
		}
	}
	if dimensions > 1 && strings.Contains(header, "'fortran_order':True") {
		return array{}, errors.New("it is in Fortran order: save numpy.ravel of it, in the order that the kernel expects")
	}
	var err error
	if a.data, err = io.ReadAll(io.LimitReader(r, size)); err != nil || int64(len(a.data)) < size {
		return array{}, errors.New("its data is cut short")
	}
	if descr[0] == '>' {
		for item := range slices.Chunk(a.data, int(a.itemSize)) {
			slices.Reverse(item)
		}
	}
	return a, nil
}

func between(text, opening, closing string) string {
	_, rest, _ := strings.Cut(text, opening)
	inner, _, _ := strings.Cut(rest, closing)
	return inner
}
