// Package highs runs the HiGHS solver, compiled to WebAssembly, inside the process.
// It needs no cgo, and a fault in the solver cannot take the process down.
package highs

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"

	"github.com/flexhood/flexhood/internal/solve/milp"
)

const (
	page = 1 << 16
	// memoryCap is the most that one instance may use.
	memoryCap = 1 << 30
	// keepBelow is the size past which an idle instance is dropped, since its memory cannot shrink.
	keepBelow = 128 << 20
)

var errAborted = errors.New("the solver aborted")

// engine is the compiled solver and its idle instances.
type engine struct {
	runtime wazero.Runtime
	module  wazero.CompiledModule
	exports map[string]string // C name to short name
	cap     uint32
	idle    chan *instance
}

var (
	loading sync.Mutex
	loaded  *engine
	// turns lets one solve run per core, however many households ask at once.
	turns = make(chan struct{}, runtime.GOMAXPROCS(0))
)

// Solve solves a model once.
func Solve(ctx context.Context, m *milp.Model, limits milp.Limits) (milp.Solution, error) {
	select {
	case turns <- struct{}{}:
		defer func() { <-turns }()
	case <-ctx.Done():
		return milp.Solution{}, context.Cause(ctx)
	}
	s, err := Open(ctx, m)
	if err != nil {
		return milp.Solution{}, err
	}
	defer s.Close()
	return s.Solve(ctx, limits)
}

// Open loads a model for repeated solves. The first call in a process finds and compiles the solver.
func Open(ctx context.Context, m *milp.Model) (milp.Session, error) {
	e, err := shared(ctx)
	if err != nil {
		return nil, err
	}
	return e.open(ctx, m)
}

func shared(ctx context.Context) (*engine, error) {
	loading.Lock()
	defer loading.Unlock()
	var err error
	if loaded == nil {
		loaded, err = newEngine(ctx, memoryCap)
	}
	return loaded, err
}

func newEngine(ctx context.Context, memory uint32) (*engine, error) {
	data, err := tarball(ctx)
	if err != nil {
		return nil, err
	}
	wasm, script, err := unpack(data)
	if err != nil {
		return nil, err
	}
	ctx = experimental.WithCompilationWorkers(context.WithoutCancel(ctx), runtime.GOMAXPROCS(0))
	e := &engine{cap: memory, idle: make(chan *instance, cap(turns)+1), exports: map[string]string{}}
	e.runtime, e.module, err = compile(ctx, wasm, cacheDir())
	if err != nil {
		return nil, fmt.Errorf("compiling HiGHS: %w", err)
	}
	for _, m := range regexp.MustCompile(`Module\["_(\w+)"\]=wasmExports\["([\w$]+)"\]`).FindAllStringSubmatch(script, -1) {
		e.exports[m[1]] = m[2]
	}
	return e, e.provideImports(ctx, script)
}

// provideImports gives the module a clock and a heap, and no files, environment or output.
func (e *engine) provideImports(ctx context.Context, script string) error {
	_, list, _ := strings.Cut(script, "wasmImports={")
	list, _, _ = strings.Cut(list, "}")
	names := map[string]string{}
	for pair := range strings.SplitSeq(list, ",") {
		short, name, _ := strings.Cut(pair, ":")
		names[short] = strings.TrimLeft(name, "_")
	}
	host := e.runtime.NewHostModuleBuilder("a")
	for _, f := range e.module.ImportedFunctions() {
		_, short, _ := f.Import()
		host.NewFunctionBuilder().WithGoModuleFunction(e.hostFunction(names[short]), f.ParamTypes(), f.ResultTypes()).Export(short)
	}
	_, err := host.Instantiate(ctx)
	return err
}

func (e *engine) hostFunction(name string) api.GoModuleFunc {
	born := time.Now()
	// HiGHS reads the clock all the time, which makes it the cheap place to cancel.
	now := func(ctx context.Context) time.Duration {
		if ctx.Err() != nil {
			panic(context.Cause(ctx))
		}
		return time.Since(born)
	}
	switch name {
	case "emscripten_get_now", "emscripten_date_now":
		return func(ctx context.Context, _ api.Module, stack []uint64) {
			stack[0] = api.EncodeF64(now(ctx).Seconds() * 1e3)
		}
	case "clock_time_get":
		return func(ctx context.Context, m api.Module, stack []uint64) {
			m.Memory().WriteUint64Le(uint32(stack[2]), uint64(now(ctx)))
			stack[0] = 0
		}
	case "emscripten_resize_heap":
		return func(_ context.Context, m api.Module, stack []uint64) {
			want, have := uint32(stack[0]), m.Memory().Size()
			if want > e.cap {
				panic(fmt.Errorf("%w: it needs more than its %d MB of memory", errAborted, e.cap>>20))
			}
			stack[0] = 0
			if _, ok := m.Memory().Grow((min(e.cap, max(want, have+have/2)) - have + page - 1) / page); ok {
				stack[0] = 1
			}
		}
	case "environ_sizes_get":
		return func(_ context.Context, m api.Module, stack []uint64) {
			m.Memory().WriteUint32Le(uint32(stack[0]), 0)
			m.Memory().WriteUint32Le(uint32(stack[1]), 0)
			stack[0] = 0
		}
	case "fd_write": // claim that everything was written
		return func(_ context.Context, m api.Module, stack []uint64) {
			var total uint32
			for i := range uint32(stack[2]) {
				n, _ := m.Memory().ReadUint32Le(uint32(stack[1]) + 8*i + 4)
				total += n
			}
			m.Memory().WriteUint32Le(uint32(stack[3]), total)
			stack[0] = 0
		}
	case "environ_get", "tzset_js", "setitimer_js", "emscripten_runtime_keepalive_clear", "fd_close":
		return func(_ context.Context, _ api.Module, stack []uint64) { clear(stack) }
	}
	// A C++ throw, an exit, or a file operation that flexhood never asks for.
	return func(context.Context, api.Module, []uint64) { panic(fmt.Errorf("%w (%s)", errAborted, name)) }
}

func (e *engine) take(ctx context.Context) (*instance, error) {
	select {
	case in := <-e.idle:
		return in, nil
	default:
	}
	module, err := e.runtime.InstantiateModule(ctx, e.module, wazero.NewModuleConfig().WithName("").WithStartFunctions("v"))
	if err != nil {
		return nil, fmt.Errorf("starting HiGHS: %w", err)
	}
	return &instance{engine: e, module: module, functions: map[string]api.Function{}}, nil
}

func (e *engine) give(in *instance) {
	if in.err == nil && in.module.Memory().Size() < keepBelow {
		select {
		case e.idle <- in:
			return
		default:
		}
	}
	_ = in.module.Close(context.Background()) // it holds only memory
}
