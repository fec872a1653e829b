# Where a circle meets a curve.
const r = 2
var x = 1
var y = 1
x^2 + y^2 = r^2
y = exp(-x)
