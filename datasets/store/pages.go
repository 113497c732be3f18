package store

import (
	"bytes"
	"cmp"
	"hash/crc32"
	"io"
	"sync"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// pageWriter frames encoded pages as a Parquet file. The library's own writer
// takes values one by one, which made ingest half as fast; its encodings,
// metadata types and reader are all still used.
type pageWriter struct {
	w        io.Writer
	offset   int64
	metadata format.FileMetaData
	group    format.RowGroup
	packed   []byte
	err      error
}

// emptyFile is the metadata of a day without rows, as the library writes it.
var emptyFile = sync.OnceValue(func() format.FileMetaData {
	var file bytes.Buffer
	_ = parquet.NewWriter(&file, sampleSchema).Close() // to memory, with a fixed schema
	f, _ := parquet.OpenFile(bytes.NewReader(file.Bytes()), int64(file.Len()))
	metadata := *f.Metadata()
	metadata.CreatedBy = "calcine"
	return metadata
})

const magic = "PAR1"

func (p *pageWriter) start(w io.Writer) {
	*p = pageWriter{w: w, metadata: emptyFile(), packed: p.packed}
	p.metadata.RowGroups = nil
	p.write([]byte(magic))
}

func (p *pageWriter) write(data []byte) {
	n, err := p.w.Write(data)
	p.offset, p.err = p.offset+int64(n), cmp.Or(p.err, err)
}

func (p *pageWriter) marshal(v any) []byte {
	data, err := thrift.Marshal(new(thrift.CompactProtocol), v)
	p.err = cmp.Or(p.err, err)
	return data
}

func (p *pageWriter) page(column *format.ColumnMetaData, header format.PageHeader, data []byte) {
	// Zstandard would save a fifth of the space, and take a third of the whole ingest.
	p.packed = s2.EncodeSnappy(p.packed[:cap(p.packed)], data)
	header.UncompressedPageSize, header.CompressedPageSize, header.CRC = int32(len(data)), int32(len(p.packed)), int32(crc32.ChecksumIEEE(p.packed))
	head := p.marshal(&header)
	p.write(head)
	p.write(p.packed)
	column.TotalUncompressedSize += int64(len(head) + len(data))
	column.TotalCompressedSize += int64(len(head) + len(p.packed))
}

// chunk is the next column of a row group: one page, after a dictionary if it has entries.
type chunk struct {
	rows, entries    int
	encoding         format.Encoding
	dictionary, data []byte
	statistics       format.Statistics
}

func (p *pageWriter) column(c chunk) {
	element := p.metadata.Schema[1+len(p.group.Columns)]
	column := format.ColumnMetaData{Type: element.Type.V, PathInSchema: []string{element.Name}, Codec: format.Snappy, NumValues: int64(c.rows),
		Encoding: []format.Encoding{format.RLE, c.encoding}, Statistics: c.statistics}
	if len(p.group.Columns) == 0 {
		p.group.FileOffset, p.group.NumRows = p.offset, int64(c.rows)
	}
	if c.entries > 0 {
		column.DictionaryPageOffset, column.Encoding = p.offset, append(column.Encoding, format.Plain)
		p.page(&column, format.PageHeader{Type: format.DictionaryPage,
			DictionaryPageHeader: thrift.New(format.DictionaryPageHeader{NumValues: int32(c.entries), Encoding: format.Plain})}, c.dictionary)
	}
	column.DataPageOffset = p.offset
	p.page(&column, format.PageHeader{Type: format.DataPage, DataPageHeader: thrift.New(format.DataPageHeader{
		NumValues: int32(c.rows), Encoding: c.encoding, DefinitionLevelEncoding: format.RLE, RepetitionLevelEncoding: format.RLE})}, c.data)
	p.group.Columns = append(p.group.Columns, format.ColumnChunk{MetaData: column})
	p.group.TotalByteSize += column.TotalUncompressedSize
	p.group.TotalCompressedSize += column.TotalCompressedSize
	if len(p.group.Columns) == len(p.metadata.Schema)-1 {
		p.metadata.NumRows += p.group.NumRows
		p.metadata.RowGroups, p.group = append(p.metadata.RowGroups, p.group), format.RowGroup{}
	}
}

func (p *pageWriter) finish() error {
	footer := p.marshal(&p.metadata)
	p.write(append(little.AppendUint32(footer, uint32(len(footer))), magic...))
	return p.err
}
