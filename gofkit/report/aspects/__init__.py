"""The battery: one file for each aspect of a model, in the order in which to mend them."""

from gofkit.report.aspects.base import Aspect
from gofkit.report.aspects.influence import Influence
from gofkit.report.aspects.mean import Mean
from gofkit.report.aspects.shape import Shape
from gofkit.report.aspects.variance import Variance
from gofkit.report.aspects.zeros import Zeros

ASPECTS: tuple[type[Aspect], ...] = (Mean, Variance, Zeros, Shape, Influence)
