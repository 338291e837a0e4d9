package highs

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/tetratelabs/wazero/api"
)

// The bytes of a C int or pointer, and of a double.
const (
	intSize   = 4
	floatSize = 8
)

func cBool(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

// instance is one copy of the solver with its own memory. After the first error it does nothing.
type instance struct {
	engine    *engine
	module    api.Module
	functions map[string]api.Function
	buffers   []uint64 // the addresses that release frees
	err       error
}

// call calls a function of the C API by its name.
func (in *instance) call(ctx context.Context, name string, args ...uint64) uint64 {
	if in.err != nil {
		return 0
	}
	f := in.functions[name]
	if f == nil {
		f = in.module.ExportedFunction(in.engine.exports[name])
		in.functions[name] = f
	}
	results, err := f.Call(ctx, args...)
	switch {
	case err != nil && ctx.Err() != nil:
		in.err = context.Cause(ctx)
	case err != nil:
		cause, _, _ := strings.Cut(err.Error(), "\n") // the rest is a WebAssembly stack trace
		in.err = fmt.Errorf("HiGHS failed in %s: %s", name, strings.TrimSuffix(cause, " (recovered by wazero)"))
	case len(results) > 0:
		return results[0]
	}
	return 0
}

// quick is a call that is too short to need cancelling.
func (in *instance) quick(name string, args ...uint64) uint64 {
	return in.call(context.Background(), name, args...)
}

// must is a quick call that returns a HighsStatus.
func (in *instance) must(name string, args ...uint64) {
	if int32(in.quick(name, args...)) < 0 {
		in.err = fmt.Errorf("HiGHS refused %s; the scenario may hold numbers of extreme size", name)
	}
}

// bytes copies data into the solver's memory, until the next release, and returns its address.
// text, floats and ints do the same for their types.
func (in *instance) bytes(data []byte) uint64 {
	size := uint64(len(data) + floatSize) // an empty array needs an address too
	at := uint64(uint32(in.quick("malloc", size)))
	if in.err == nil {
		in.module.Memory().Write(uint32(at), data)
		in.buffers = append(in.buffers, at)
	}
	return at
}

func (in *instance) release() {
	for _, at := range in.buffers {
		in.quick("free", at)
	}
	in.buffers = in.buffers[:0]
}

func (in *instance) text(s string) uint64 { return in.bytes(append([]byte(s), 0)) }

func (in *instance) floats(values []float64) uint64 {
	data := make([]byte, 0, floatSize*len(values))
	for _, v := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
	}
	return in.bytes(data)
}

func (in *instance) ints(values []int32) uint64 {
	data := make([]byte, 0, intSize*len(values))
	for _, v := range values {
		data = binary.LittleEndian.AppendUint32(data, uint32(v))
	}
	return in.bytes(data)
}

func (in *instance) readFloats(at uint64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i], _ = in.module.Memory().ReadFloat64Le(uint32(at) + floatSize*uint32(i))
	}
	return values
}
