// Package style_test keeps the rules of style that the linter has no check for.
package style_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
)

const root = "../../.."

func eachGoFile(t *testing.T, visit func(*token.FileSet, *ast.File)) {
	t.Helper()
	files := token.NewFileSet()
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == ".tools" { // npm packages bring Go files too
			return filepath.SkipDir
		}
		if err != nil || entry.IsDir() || !strings.HasSuffix(path, ".go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err == nil {
			visit(files, file)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

// changesState reports whether a header's statement does anything but declare variables of its own.
func changesState(s ast.Stmt) bool {
	assignment, ok := s.(*ast.AssignStmt)
	return s != nil && (!ok || assignment.Tok != token.DEFINE)
}

// headerChangesState allows a loop to step the one variable that its header declares.
func headerChangesState(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.IfStmt:
		return changesState(n.Init)
	case *ast.SwitchStmt:
		return changesState(n.Init)
	case *ast.RangeStmt:
		return n.Tok == token.ASSIGN
	case *ast.ForStmt:
		step, isAssignment := n.Post.(*ast.AssignStmt)
		return changesState(n.Init) || n.Post != nil && n.Init == nil || isAssignment && len(step.Lhs) > 1
	}
	return false
}

func TestNoHeaderChangesState(t *testing.T) {
	eachGoFile(t, func(files *token.FileSet, file *ast.File) {
		ast.Inspect(file, func(node ast.Node) bool {
			if headerChangesState(node) {
				t.Errorf("%s: move the assignment out of the header", files.Position(node.Pos()))
			}
			return true
		})
	})
}

func TestTheRuleTellsATestFromAChange(t *testing.T) {
	for source, want := range map[string]bool{
		"if err := f(); err != nil {}":         false,
		"for i := 0; i < n; i += 2 {}":         false,
		"if n++; n > 3 {}":                     true,
		"if x, err = f(); err != nil {}":       true,
		"switch x = f(); x {}":                 true,
		"for _, s.x = range xs {}":             true,
		"for ; n > 0; n-- {}":                  true,
		"for a, b := 0, 1; ; a, b = b, a+b {}": true,
	} {
		body, err := parser.ParseExpr("func() {" + source + "}")
		if err != nil {
			t.Fatal(err)
		}
		if got := headerChangesState(body.(*ast.FuncLit).Body.List[0]); got != want {
			t.Errorf("%s: %v, want %v", source, got, want)
		}
	}
}
