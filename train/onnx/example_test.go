package onnx_test

import (
	"bytes"
	"fmt"
	"log"

	"calcine/artifacts"
	"calcine/train"
	"calcine/train/onnx"
)

func ExampleWrite() {
	model, err := artifacts.Load("../../artifacts/testdata/format1/v0001/models/mullite.json")
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	err = onnx.Write(&file, model.(*train.Sensor))
	fmt.Println(err, bytes.Contains(file.Bytes(), []byte("feed\nt_h6")))
	// Output: <nil> true
}
