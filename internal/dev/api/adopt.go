package main

import "go/types"

// adoption makes the hidden types that a public package exposes count as its own. A type
// is hidden if no caller of the release can have named it, as one in an internal package.
//
// apidiff compares a type from another package by path and name alone. For a hidden
// type that is wrong both ways: callers can use its fields and methods, so these must
// stay, and it may move or be renamed without harm. That is just how apidiff treats a
// package's own unexported types.
type adoption struct {
	parent   *types.Package
	isHidden func(*types.TypeName) bool
	seen     map[*types.Named]bool
	// before holds the name that each adopted type had.
	before map[*types.TypeName]types.TypeName
}

func adoptHidden(parent *types.Package, isHidden func(*types.TypeName) bool) *adoption {
	a := &adoption{
		parent:   parent,
		isHidden: isHidden,
		seen:     map[*types.Named]bool{},
		before:   map[*types.TypeName]types.TypeName{},
	}
	for _, name := range parent.Scope().Names() {
		a.visitExported(parent.Scope().Lookup(name))
	}
	return a
}

// undo gives the types back, since another public package may expose them too.
func (a *adoption) undo() {
	for name, before := range a.before {
		*name = before
	}
}

// adopt overwrites a name in place, so that every type that refers to it follows. The new
// name, such as "gate.Check", starts with a small letter, which makes it unexported.
func (a *adoption) adopt(name *types.TypeName) {
	a.before[name] = *name
	unexported := name.Pkg().Name() + "." + name.Name()
	*name = *types.NewTypeName(name.Pos(), a.parent, unexported, name.Type())
}

func (a *adoption) visitExported(object types.Object) {
	if object.Exported() {
		a.visit(object.Type())
	}
}

// visit follows all that a caller can reach from a type.
func (a *adoption) visit(t types.Type) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		a.visitNamed(t)
	case *types.Map:
		a.visit(t.Key())
		a.visit(t.Elem())
	case interface{ Elem() types.Type }: // a pointer, slice, array or channel
		a.visit(t.Elem())

	case *types.Signature:
		a.visit(t.Params())
		a.visit(t.Results())
	case *types.Tuple:
		for v := range t.Variables() {
			a.visit(v.Type())
		}

	case *types.Struct:
		for field := range t.Fields() {
			if field.Exported() || field.Embedded() {
				a.visit(field.Type())
			}
		}
	case *types.Interface:
		for method := range t.Methods() {
			a.visitExported(method)
		}
	}
}

func (a *adoption) visitNamed(t *types.Named) {
	if a.seen[t] {
		return
	}
	a.seen[t] = true

	for argument := range t.TypeArgs().Types() {
		a.visit(argument)
	}

	name := t.Obj()
	if home := name.Pkg(); home != nil && home != a.parent && a.isHidden(name) {
		a.adopt(name)
	}
	if name.Pkg() != a.parent {
		return // it is compared with its own package, or is not ours to promise
	}

	a.visit(t.Underlying())
	for method := range t.Methods() {
		a.visitExported(method)
	}
}
