package onnx

import "google.golang.org/protobuf/encoding/protowire"

// The field numbers of onnx.proto, each named for its message and field.
const (
	modelIRVersion = 1
	modelProducer  = 2
	modelGraph     = 7
	modelOpset     = 8
	modelMetadata  = 14

	opsetVersion = 2

	entryKey   = 1
	entryValue = 2

	graphNode        = 1
	graphName        = 2
	graphInitializer = 5
	graphInput       = 11
	graphOutput      = 12

	nodeInput    = 1
	nodeOutput   = 2
	nodeOperator = 4

	tensorDims     = 1
	tensorDataType = 2
	tensorName     = 8
	tensorRawData  = 9

	valueName = 1
	valueType = 2

	typeTensor = 1

	tensorTypeElement = 1
	tensorTypeShape   = 2

	shapeDimension = 1

	dimensionValue = 1
	dimensionName  = 2
)

// The values of TensorProto.DataType for int64 and float64.
const (
	long   = 7
	double = 11
)

// message is an encoded protocol buffer. Each method returns it with one more field.
type message []byte

func (m message) number(field protowire.Number, x int) message {
	m = protowire.AppendTag(m, field, protowire.VarintType)
	return protowire.AppendVarint(m, uint64(x))
}

func (m message) bytes(field protowire.Number, data []byte) message {
	m = protowire.AppendTag(m, field, protowire.BytesType)
	return protowire.AppendBytes(m, data)
}

func (m message) text(field protowire.Number, text string) message {
	return m.bytes(field, []byte(text))
}

// port describes an input or output that is a matrix of any number of rows.
func port(name string, columns int) message {
	shape := message{}.
		bytes(shapeDimension, message{}.text(dimensionName, "rows")).
		bytes(shapeDimension, message{}.number(dimensionValue, columns))
	tensor := message{}.number(tensorTypeElement, double).bytes(tensorTypeShape, shape)
	return message{}.text(valueName, name).bytes(valueType, message{}.bytes(typeTensor, tensor))
}

// entry is one pair of a model's metadata.
func entry(key, value string) message {
	return message{}.text(entryKey, key).text(entryValue, value)
}
