package store

import (
	"bytes"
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
	group    format.RowGroup // the open one
	packed   []byte          // a buffer for the compressed page
	err      error           // the first
}

// emptyFile is the metadata of a day without rows, as the library writes it.
var emptyFile = sync.OnceValue(func() format.FileMetaData {
	// Neither step can fail: the schema is fixed, and the file is in memory.
	var file bytes.Buffer
	_ = parquet.NewWriter(&file, sampleSchema).Close()
	f, _ := parquet.OpenFile(bytes.NewReader(file.Bytes()), int64(file.Len()))

	metadata := *f.Metadata()
	metadata.CreatedBy = "calcine"
	return metadata
})

// magic starts and ends every Parquet file.
const magic = "PAR1"

func (p *pageWriter) start(w io.Writer) {
	*p = pageWriter{w: w, metadata: emptyFile(), packed: p.packed}
	p.metadata.RowGroups = nil
	p.write([]byte(magic))
}

// keep remembers an error, if it is the first.
func (p *pageWriter) keep(err error) {
	if p.err == nil {
		p.err = err
	}
}

// encoded takes the results of an encoder, and keeps its error.
func (p *pageWriter) encoded(data []byte, err error) []byte {
	p.keep(err)
	return data
}

func (p *pageWriter) write(data []byte) {
	n, err := p.w.Write(data)
	p.offset += int64(n)
	p.keep(err)
}

func (p *pageWriter) marshal(v any) []byte {
	return p.encoded(thrift.Marshal(new(thrift.CompactProtocol), v))
}

// page compresses and writes a page, and adds its sizes to the column's.
func (p *pageWriter) page(column *format.ColumnMetaData, header format.PageHeader, data []byte) {
	// Zstandard would save a fifth of the space, and take a third of the whole ingest.
	p.packed = s2.EncodeSnappy(p.packed[:cap(p.packed)], data)

	header.UncompressedPageSize = int32(len(data))
	header.CompressedPageSize = int32(len(p.packed))
	header.CRC = int32(crc32.ChecksumIEEE(p.packed))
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

func (c *chunk) dictionaryHeader() format.PageHeader {
	header := format.DictionaryPageHeader{NumValues: int32(c.entries), Encoding: format.Plain}
	return format.PageHeader{Type: format.DictionaryPage, DictionaryPageHeader: thrift.New(header)}
}

func (c *chunk) dataHeader() format.PageHeader {
	header := format.DataPageHeader{
		NumValues:               int32(c.rows),
		Encoding:                c.encoding,
		DefinitionLevelEncoding: format.RLE,
		RepetitionLevelEncoding: format.RLE,
	}
	return format.PageHeader{Type: format.DataPage, DataPageHeader: thrift.New(header)}
}

// column writes the next column. The first starts a row group, and the last ends it.
func (p *pageWriter) column(c chunk) {
	fields := p.metadata.Schema[1:] // after the root
	index := len(p.group.Columns)
	if index == 0 {
		p.group.FileOffset = p.offset
		p.group.NumRows = int64(c.rows)
	}

	column := p.pages(fields[index], c)
	p.group.Columns = append(p.group.Columns, format.ColumnChunk{MetaData: column})
	p.group.TotalByteSize += column.TotalUncompressedSize
	p.group.TotalCompressedSize += column.TotalCompressedSize

	if index == len(fields)-1 {
		p.metadata.NumRows += p.group.NumRows
		p.metadata.RowGroups = append(p.metadata.RowGroups, p.group)
		p.group = format.RowGroup{}
	}
}

// pages writes the pages of a column, and returns its metadata.
func (p *pageWriter) pages(field format.SchemaElement, c chunk) format.ColumnMetaData {
	column := format.ColumnMetaData{
		Type:         field.Type.V,
		PathInSchema: []string{field.Name},
		Codec:        format.Snappy,
		NumValues:    int64(c.rows),
		Encoding:     []format.Encoding{format.RLE, c.encoding},
		Statistics:   c.statistics,
	}

	if c.entries > 0 {
		column.DictionaryPageOffset = p.offset
		column.Encoding = append(column.Encoding, format.Plain)
		p.page(&column, c.dictionaryHeader(), c.dictionary)
	}

	column.DataPageOffset = p.offset
	p.page(&column, c.dataHeader(), c.data)
	return column
}

// finish writes the footer, and returns the first error of the whole file.
func (p *pageWriter) finish() error {
	footer := p.marshal(&p.metadata)
	footer = little.AppendUint32(footer, uint32(len(footer)))
	p.write(append(footer, magic...))
	return p.err
}
