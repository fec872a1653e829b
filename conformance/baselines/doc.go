// Package baselines holds the first-order methods that Newton-type methods are
// usually compared with. They are for comparisons, not for fitting: they slow
// down as conditioning worsens, and often end at the pass limit.
//
//	name              method                                step
//	gd                proximal gradient descent             1/L, by backtracking
//	agd               Nesterov's, with adaptive restarts    1/L, by backtracking
//	lbfgs             gonum's L-BFGS, with 10 pairs         Moré and Thuente's search
//	sgd               stochastic gradient descent           (1/L)/(1 + k/100)^0.75
//	adagrad           diagonal Adagrad                      a guess of the distance to go
//	sag               stochastic average gradient           1/L
//	svrg              stochastic variance-reduced gradient  1/L, and a snapshot each pass
//	dfsdca            dual-free SDCA                        its theory's
//
// sgd-averaged and adagrad-averaged return the mean of the iterates. The first
// three take any objective, and the rest a GLM. All but lbfgs and dfsdca handle
// l1 penalties and bounds, by proximal steps.
//
// gd and agd spend one pass on a step, since the gradient that the next step needs
// also tests L. For agd that test is between the points with momentum.
//
// # Fairness
//
// Every method works on the problem's own centred and scaled design, through the
// same kernels as the others. Each trial of a search counts as a pass.
//
// A stochastic method draws rows about in proportion to their squared length,
// since scaling makes a few rows of sparse data very long. Its batches are just
// large enough to pay for a step's work on every unknown, and L is a batch's
// expected smoothness. The power iteration that estimates it counts as half a
// pass; the rows' lengths count in seconds alone. The options batch=1 and
// uniform=true give the textbook method, and step multiplies the step. A run
// that diverges starts again with half the step.
//
// Dual-free SDCA needs an l2 penalty on every unknown. One that has none, as an
// intercept has not, is held by a proximal term whose centre follows it.
package baselines
