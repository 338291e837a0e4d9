package highs

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tetratelabs/wazero/api"
)

// This file stands in for the JavaScript that Emscripten wraps around the module. A function gets its arguments
// in stack, and leaves its result in stack[0]. A panic in one ends the solver's call with an error.

const (
	// importModule is the short name of the module that the solver imports from.
	importModule = "a"
	// pageSize is the unit in which WebAssembly memory grows.
	pageSize = 1 << 16
	// wasiSuccess is the errno of a call that worked.
	wasiSuccess = 0

	millisecondsPerSecond = 1e3
)

var errAborted = errors.New("the solver aborted")

// provideImports gives the module a clock and a heap, and no files, environment or output.
func (e *engine) provideImports(ctx context.Context, script string) error {
	names := importNames(script)
	host := e.runtime.NewHostModuleBuilder(importModule)
	for _, f := range e.module.ImportedFunctions() {
		_, short, _ := f.Import()
		host.NewFunctionBuilder().
			WithGoModuleFunction(e.hostFunction(names[short]), f.ParamTypes(), f.ResultTypes()).
			Export(short)
	}
	_, err := host.Instantiate(ctx)
	return err
}

// importNames maps the short name of each import to its C name. The script has wasmImports={short:_name,…}.
func importNames(script string) map[string]string {
	_, list, _ := strings.Cut(script, "wasmImports={")
	list, _, _ = strings.Cut(list, "}")
	names := map[string]string{}
	for pair := range strings.SplitSeq(list, ",") {
		short, name, _ := strings.Cut(pair, ":")
		names[short] = strings.TrimLeft(name, "_")
	}
	return names
}

func (e *engine) hostFunction(name string) api.GoModuleFunc {
	switch name {
	case "emscripten_get_now", "emscripten_date_now":
		return clock{born: time.Now()}.returnMilliseconds
	case "clock_time_get":
		return clock{born: time.Now()}.writeNanoseconds
	case "emscripten_resize_heap":
		return e.resizeHeap
	case "environ_sizes_get":
		return emptyEnvironment
	case "fd_write":
		return discardOutput
	case "environ_get", "tzset_js", "setitimer_js", "emscripten_runtime_keepalive_clear", "fd_close":
		return func(_ context.Context, _ api.Module, stack []uint64) { clear(stack) }
	}
	// A C++ throw, an exit, or a file operation that flexhood never asks for.
	return func(context.Context, api.Module, []uint64) { panic(fmt.Errorf("%w (%s)", errAborted, name)) }
}

type clock struct{ born time.Time }

// now also ends a cancelled solve. HiGHS reads the clock all the time, which makes it the cheap place for that.
func (c clock) now(ctx context.Context) time.Duration {
	if ctx.Err() != nil {
		panic(context.Cause(ctx))
	}
	return time.Since(c.born)
}

func (c clock) returnMilliseconds(ctx context.Context, _ api.Module, stack []uint64) {
	stack[0] = api.EncodeF64(c.now(ctx).Seconds() * millisecondsPerSecond)
}

func (c clock) writeNanoseconds(ctx context.Context, m api.Module, stack []uint64) {
	result := uint32(stack[2])
	m.Memory().WriteUint64Le(result, uint64(c.now(ctx)))
	stack[0] = wasiSuccess
}

// resizeHeap grows the memory by at least half, since each growth copies it. It returns 1 if that worked.
func (e *engine) resizeHeap(_ context.Context, m api.Module, stack []uint64) {
	want, have := uint32(stack[0]), m.Memory().Size()
	if want > e.memoryCap {
		panic(fmt.Errorf("%w: it needs more than its %d MB of memory", errAborted, e.memoryCap/megabyte))
	}
	size := min(e.memoryCap, max(want, have+have/2))
	pages := (size - have + pageSize - 1) / pageSize
	_, grown := m.Memory().Grow(pages)
	stack[0] = cBool(grown)
}

func emptyEnvironment(_ context.Context, m api.Module, stack []uint64) {
	count, size := uint32(stack[0]), uint32(stack[1])
	m.Memory().WriteUint32Le(count, 0)
	m.Memory().WriteUint32Le(size, 0)
	stack[0] = wasiSuccess
}

// discardOutput claims that every buffer was written. Each is given as its address and its length.
func discardOutput(_ context.Context, m api.Module, stack []uint64) {
	buffers, count, written := uint32(stack[1]), uint32(stack[2]), uint32(stack[3])
	var total uint32
	for i := range count {
		length, _ := m.Memory().ReadUint32Le(buffers + (2*i+1)*intSize)
		total += length
	}
	m.Memory().WriteUint32Le(written, total)
	stack[0] = wasiSuccess
}
