// Package highs runs the HiGHS solver, compiled to WebAssembly, inside the process.
// It needs no cgo, and a fault in the solver cannot take the process down.
package highs

import (
	"context"
	"fmt"
	"regexp"
	"runtime"
	"sync"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"

	"github.com/flexhood/flexhood/internal/solve/milp"
)

const (
	megabyte = 1 << 20
	// memoryCap is the most that one instance may use.
	memoryCap = 1024 * megabyte
	// keepBelow is the size past which an idle instance is dropped, since its memory cannot shrink.
	keepBelow = 128 * megabyte
	// startFunction is the short name of the function that runs the module's C++ constructors.
	startFunction = "v"
)

// exportPattern finds the C name and the short name of each function in the package's script.
var exportPattern = regexp.MustCompile(`Module\["_(\w+)"\]=wasmExports\["([\w$]+)"\]`)

// engine is the compiled solver and its idle instances.
type engine struct {
	runtime   wazero.Runtime
	module    wazero.CompiledModule
	exports   map[string]string // C name to short name
	memoryCap uint32
	idle      chan *instance
}

var (
	loading sync.Mutex
	loaded  *engine
	// cores lets one solve run per core, however many households ask at once.
	cores = make(chan struct{}, runtime.GOMAXPROCS(0))
)

// Solve solves a model once.
func Solve(ctx context.Context, m *milp.Model, limits milp.Limits) (milp.Solution, error) {
	select {
	case cores <- struct{}{}:
		defer func() { <-cores }()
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

// shared is the process's one engine.
func shared(ctx context.Context) (*engine, error) {
	loading.Lock()
	defer loading.Unlock()
	var err error
	if loaded == nil {
		loaded, err = newEngine(ctx, memoryCap)
	}
	return loaded, err
}

func newEngine(ctx context.Context, memoryCap uint32) (*engine, error) {
	data, err := tarball(ctx)
	if err != nil {
		return nil, err
	}
	wasm, script, err := unpack(data)
	if err != nil {
		return nil, err
	}
	ctx = experimental.WithCompilationWorkers(context.WithoutCancel(ctx), runtime.GOMAXPROCS(0))
	e := &engine{memoryCap: memoryCap, idle: make(chan *instance, cap(cores)+1), exports: map[string]string{}}
	e.runtime, e.module, err = compile(ctx, wasm, cacheDir())
	if err != nil {
		return nil, fmt.Errorf("compiling HiGHS: %w", err)
	}
	for _, match := range exportPattern.FindAllStringSubmatch(script, -1) {
		name, short := match[1], match[2]
		e.exports[name] = short
	}
	return e, e.provideImports(ctx, script)
}

// take returns an idle instance, or starts a new one.
func (e *engine) take(ctx context.Context) (*instance, error) {
	select {
	case in := <-e.idle:
		return in, nil
	default:
	}
	config := wazero.NewModuleConfig().WithName("").WithStartFunctions(startFunction)
	module, err := e.runtime.InstantiateModule(ctx, e.module, config)
	if err != nil {
		return nil, fmt.Errorf("starting HiGHS: %w", err)
	}
	return &instance{engine: e, module: module, functions: map[string]api.Function{}}, nil
}

// giveBack keeps an instance for the next model if it is sound and small, and there is room.
func (e *engine) giveBack(in *instance) {
	if in.err == nil && in.module.Memory().Size() < keepBelow {
		select {
		case e.idle <- in:
			return
		default:
		}
	}
	_ = in.module.Close(context.Background()) // it holds only memory
}
