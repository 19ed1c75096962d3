"""One file for each aspect of a model, in the order in which to mend them."""

from gofkit.diagnosis.aspects.base import Aspect
from gofkit.diagnosis.aspects.dependence import Dependence
from gofkit.diagnosis.aspects.influence import Influence
from gofkit.diagnosis.aspects.mean import Mean
from gofkit.diagnosis.aspects.shape import Shape
from gofkit.diagnosis.aspects.variance import Variance
from gofkit.diagnosis.aspects.zeros import Zeros

ASPECTS: dict[str, type[Aspect]] = {
    aspect.name: aspect for aspect in (Mean, Variance, Zeros, Shape, Influence, Dependence)
}
