package style_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"path/filepath"
	"strings"
	"testing"
)

var publicPackages = []string{"scenarios", "sim", "agents/aggregator", "agents/hems", "bus", "protocol"}

// exportedDeclarations is a file cut down to what `go doc` shows, and the names of its internal imports.
func exportedDeclarations(t *testing.T, files *token.FileSet, name string) (*ast.File, map[string]bool) {
	t.Helper()
	file, err := parser.ParseFile(files, name, nil, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	internal := map[string]bool{}
	for _, imported := range file.Imports {
		if strings.Contains(imported.Path.Value, "/internal/") {
			internal[path.Base(strings.Trim(imported.Path.Value, `"`))] = true
		}
	}
	ast.FileExports(file)
	return file, internal
}

// An alias is the one place where an internal type may be named, since its comment explains that type.
func TestExportedSignaturesNameNoInternalType(t *testing.T) {
	files := token.NewFileSet()
	for _, dir := range publicPackages {
		names, _ := filepath.Glob(filepath.Join(root, dir, "*.go"))
		for _, name := range names {
			if strings.HasSuffix(name, "_test.go") {
				continue
			}
			file, internal := exportedDeclarations(t, files, name)
			var visit func(ast.Node) bool
			visit = func(node ast.Node) bool {
				switch n := node.(type) {
				case *ast.FuncDecl:
					if n.Recv == nil || ast.IsExported(receiverName(n)) {
						ast.Inspect(n.Type, visit)
					}
					return false
				case *ast.ValueSpec:
					return n.Type != nil
				case *ast.TypeSpec:
					return !n.Assign.IsValid()
				case *ast.SelectorExpr:
					if pkg, ok := n.X.(*ast.Ident); ok && internal[pkg.Name] {
						t.Errorf("%s: %s.%s is internal", files.Position(n.Pos()), pkg.Name, n.Sel.Name)
					}
				}
				return true
			}
			ast.Inspect(file, visit)
		}
	}
}

func receiverName(method *ast.FuncDecl) string {
	receiver := method.Recv.List[0].Type
	if pointer, ok := receiver.(*ast.StarExpr); ok {
		receiver = pointer.X
	}
	return receiver.(*ast.Ident).Name
}

func TestGoDocExplainsEveryFieldOfTheSummary(t *testing.T) {
	file, _ := exportedDeclarations(t, token.NewFileSet(), filepath.Join(root, "sim", "summary.go"))
	fields := 0
	ast.Inspect(file, func(node ast.Node) bool {
		if field, ok := node.(*ast.Field); ok {
			fields++
			if !strings.HasPrefix(field.Doc.Text(), field.Names[0].Name+" ") {
				t.Errorf("%s has no comment of its own", field.Names[0].Name)
			}
		}
		return true
	})
	if fields == 0 {
		t.Error("the summary is not in summary.go")
	}
}
