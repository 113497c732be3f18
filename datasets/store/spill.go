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

type extent struct {
	offset int64
	count  int
}

func bytesOf(readings []reading) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(readings))), len(readings)*int(unsafe.Sizeof(reading{})))
}

func (s *spill) write(readings []reading) (e extent, err error) {
	if s.file == nil {
		if s.file, err = os.Create(s.path); err != nil {
			return e, err
		}
	}
	n, err := s.file.Write(bytesOf(readings))
	e, s.size = extent{s.size, len(readings)}, s.size+int64(n)
	return e, err
}

// read returns the readings of the extents, followed by tail.
func (s *spill) read(extents []extent, tail []reading) ([]reading, error) {
	if len(extents) == 0 {
		return tail, nil
	}
	total := 0
	for _, e := range extents {
		total += e.count
	}
	all := make([]reading, 0, total+len(tail))
	for _, e := range extents {
		all = all[:len(all)+e.count]
		if _, err := s.file.ReadAt(bytesOf(all[len(all)-e.count:]), e.offset); err != nil {
			return nil, err
		}
	}
	return append(all, tail...), nil
}

func (s *spill) close() {
	if s.file != nil {
		s.file.Close()
		os.Remove(s.path)
	}
}
