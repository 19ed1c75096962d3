"""The marking scheme of each assignment: its questions, points and rubric, and their key."""

from gofkit.course.schemes import bicycles, crops, parcels, rents, seeds
from gofkit.course.schemes.scheme import Scheme

SCHEMES: dict[str, Scheme] = {
    "rents": rents.SCHEME,
    "crops": crops.SCHEME,
    "parcels": parcels.SCHEME,
    "bicycles": bicycles.SCHEME,
    "seeds": seeds.SCHEME,
}
