package core

import (
	"github.com/raphson-solvers/raphson/core/internal/parts"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// pagedOf returns a GLM's matrix if its rows are out of memory, and otherwise nil.
func pagedOf(p Problem) *linalg.Paged {
	glm, ok := p.(GLM)
	if !ok || glm.Design() == nil {
		return nil
	}
	paged, _ := parts.OfDesign(glm.Design()).Matrix.(*linalg.Paged)
	return paged
}

// readErr returns the error that reading has met, also in a call that could not return it.
func readErr(paged *linalg.Paged) error {
	if paged == nil {
		return nil
	}
	return paged.Err()
}
