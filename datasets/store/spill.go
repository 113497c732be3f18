package store

import (
	"os"
	"unsafe"
)

// spill is a scratch file for readings that do not fit in memory. Only the
// process that wrote it reads it, so readings go in as they lie in memory.
type spill struct {
	path string
	file *os.File
	size int64
}

// extent is a number of readings that lie together in the scratch file.
type extent struct {
	offset int64
	count  int
}

// bytesOf returns the memory of the readings, not a copy.
func bytesOf(readings []reading) []byte {
	start := (*byte)(unsafe.Pointer(unsafe.SliceData(readings)))
	return unsafe.Slice(start, len(readings)*int(unsafe.Sizeof(reading{})))
}

// write appends readings. The first call creates the file.
func (s *spill) write(readings []reading) (extent, error) {
	if s.file == nil {
		file, err := os.Create(s.path)
		if err != nil {
			return extent{}, err
		}
		s.file = file
	}

	written := extent{offset: s.size, count: len(readings)}
	n, err := s.file.Write(bytesOf(readings))
	s.size += int64(n)
	return written, err
}

// read returns the readings of the extents, followed by tail.
func (s *spill) read(extents []extent, tail []reading) ([]reading, error) {
	if len(extents) == 0 {
		return tail, nil
	}

	total := len(tail)
	for _, e := range extents {
		total += e.count
	}

	all := make([]reading, total)
	rest := all
	for _, e := range extents {
		if _, err := s.file.ReadAt(bytesOf(rest[:e.count]), e.offset); err != nil {
			return nil, err
		}
		rest = rest[e.count:]
	}
	copy(rest, tail)
	return all, nil
}

func (s *spill) close() {
	if s.file != nil {
		s.file.Close()
		os.Remove(s.path)
	}
}
