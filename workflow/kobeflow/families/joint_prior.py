"""What a family needs to take a joint prior. The other half is stan/functions/joint_prior.stan.

A family's block of priors subclasses `PriorsWithJoint`, and if it has a `shape`, its options subclass `ShapedFamily`.
The marginals then stand where separate priors would, so `priors.K` and `shape` can be read as ever. They are left out
of a dump, which holds only what a study file could state. Read `priors.r` only where `priors.rate` is `r`.
pella_tomlinson/ is an example.

The program includes joint_prior_data.stan, whose values `joint_prior_data` gives, and adds the correlations:

    if (n_joint > 0) {
      vector[4] correlated = log([K, r, shape, initial_depletion]');
      target += correlation_log_density(correlated[joint_position], joint_mean, joint_sd, joint_excess_precision);
    }
"""

import math
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from kobeflow.base.distributions import Distribution
from kobeflow.families.base import Family, ParameterPrior
from kobeflow.families.options import BMSY_K_RANGE, Shape
from kobeflow.population.production import bmsy_k
from kobeflow.study import derived_joint
from kobeflow.study.base import Block, mistake
from kobeflow.study.joint_prior import QUANTITIES, SCALED_NAMES, JointOrDerived, JointPrior
from kobeflow.study.merging import rivals
from kobeflow.study.priors import Derived, Lognormal, Prior

# It tells the family that a derived initial depletion is estimated. Only `parameter_prior` has the numbers.
_AN_ESTIMATED_START = Prior(lognormal=Lognormal(median=1, log_sd=1))


def _two_priors(quantity: str, key: str) -> str:
    return f"{quantity} has two priors: '{key}', and '{SCALED_NAMES[quantity]}' in the joint prior. Remove one of them."


class PriorsWithJoint(Block):
    """A family's priors, some of which may be given jointly."""

    may_be_joint: ClassVar[tuple[str, ...]] = ()
    """The quantities that this family takes in a joint prior."""
    needed: ClassVar[tuple[str, ...]] = ()
    """Those that have no default. Their fields are optional, for the joint prior may give them, or `Fmsy` give `r`."""

    joint: JointOrDerived | None = None
    """One normal prior on several parameters, with their correlations. `derived` takes the pushforward's."""

    @model_validator(mode="after")
    def _one_prior_each(self) -> Self:
        """Refuse a parameter with two priors or none, and put the marginals in place.

        The block is frozen, hence `vars`. That leaves `model_fields_set` as the keys that the study gives a value.
        """
        self.model_fields_set.difference_update([key for key, value in self if value is None])
        if self.joint and not self.joint.quantities:
            vars(self)["joint"] = None
        if self._states("r") and self._states("Fmsy"):
            raise mistake("r and Fmsy determine each other. Give a prior for one of them.", "Fmsy")
        for quantity in self.in_joint:
            self._check_joint_parameter(quantity)
        for quantity in self.needed:
            if not any(self._states(key) or key in self.in_joint for key in {quantity} | rivals(quantity)):
                raise mistake(f"the key '{quantity}' is missing. Add it.")
        if self.joint and self.joint.is_derived:
            if "initial_depletion" in self.in_joint:
                vars(self)["initial_depletion"] = _AN_ESTIMATED_START
        elif self.joint:
            for quantity in self.in_joint:
                marginal = self.joint.marginal(quantity)
                if quantity in type(self).model_fields and marginal.kind == "lognormal":
                    lognormal = Lognormal(median=marginal.median, log_sd=marginal.parameters[1])
                    vars(self)[quantity] = Prior(lognormal=lognormal)
        return self

    def _states(self, key: str) -> bool:
        return key in self.model_fields_set

    def _check_joint_parameter(self, quantity: str) -> None:
        name = SCALED_NAMES[quantity]
        if quantity not in self.may_be_joint:
            choices = ", ".join(SCALED_NAMES[known] for known in self.may_be_joint)
            message = f"this family takes no {name} in a joint prior. Make it null, or choose from: {choices}."
            raise mistake(message, "joint", "parameters", name)
        for key in sorted({quantity} | rivals(quantity)):
            if self._states(key):
                raise mistake(_two_priors(quantity, key), key)
            if key != quantity and key in self.in_joint:
                message = f"{quantity} and {key} determine each other. Keep one of {name} and {SCALED_NAMES[key]}."
                raise mistake(message, "joint", "parameters", name)

    @model_serializer(mode="wrap")
    def _as_stated(self, dump: SerializerFunctionWrapHandler) -> Any:
        """Leave out the marginals, which would be read back as second priors, and an r that Fmsy stands for."""
        return {key: value for key, value in dump(self).items() if key not in self.replaced}

    @property
    def in_joint(self) -> list[str]:
        """Name the quantities that the joint prior holds."""
        return self.joint.quantities if self.joint else []

    @property
    def rate(self) -> str:
        """Name the quantity that has the prior on productivity: `r`, or `Fmsy` in its place."""
        return "Fmsy" if "Fmsy" in self.in_joint or getattr(self, "Fmsy", None) else "r"

    @property
    def _displaced(self) -> set[str]:
        """Name the keys whose defaults are not used."""
        return {"r"} if self.rate == "Fmsy" else set()

    @property
    def replaced(self) -> set[str]:
        """Name the keys that the joint prior, or a prior on Fmsy, has taken the place of."""
        return {*self.in_joint, *self._displaced}

    def key_of(self, quantity: str) -> str:
        """Say where in a model the prior on a quantity is stated, for a message."""
        return (
            f"priors.joint.parameters.{SCALED_NAMES[quantity]}" if quantity in self.in_joint else f"priors.{quantity}"
        )

    def separate(self) -> dict[str, Prior]:
        """Give each key that holds one distribution, with the lognormal marginals of the joint prior among them.

        A derived joint prior adds each of its parts, by the name under which that is stored.
        """
        own = {name: prior for name, prior in self if isinstance(prior, Prior) and name not in self._displaced}
        return own | dict.fromkeys(self.joint.derived_parts() if self.joint else [], Prior(derived=True))

    def parameter_prior(self, quantity: str, derived: Derived, default: Distribution | None = None) -> ParameterPrior:
        """Give a quantity's marginal in the joint prior, or else its own prior, or else `default`."""
        if self.joint and quantity in self.in_joint:
            joint = self.joint.resolve(derived)
            return ParameterPrior(
                quantity,
                joint.marginal(quantity),
                derived=self.joint.is_derived,
                correlations=joint.correlations_of(quantity),
            )
        if prior := self.separate().get(quantity):
            return ParameterPrior(quantity, prior.resolve(quantity, derived), derived=bool(prior.derived))
        if default is None:
            raise ValueError(f"There is no prior on {quantity}.")
        return ParameterPrior(quantity, default)


class ShapedFamily(Family):
    """A family with the keys `shape` and `priors`, whose joint prior may hold the shape."""

    takes_gamma_on_shape: ClassVar[bool] = False
    """Whether its Stan program has the prior `shape.log_n_gamma`."""

    @property
    def _priors(self) -> PriorsWithJoint:
        return vars(self)["priors"]

    @model_validator(mode="before")
    @classmethod
    def _with_the_derived_parameters(cls, values: Any) -> Any:
        return derived_joint.without_unused_catchability(derived_joint.spelt_out(values))

    @model_validator(mode="after")
    def _derived_parameters_suit_the_curve(self) -> Self:
        joint = self._priors.joint
        offered = derived_joint.offered(self.family, has_effort=True)
        for name in joint.parameters if joint and joint.is_derived else []:
            if name not in offered:
                message = f"this family cannot take {name} from the pushforward. Choose from: {', '.join(offered)}."
                raise mistake(message, "priors", "joint", "parameters", name)
        return self

    @model_validator(mode="after")
    def _shape_suits_the_family(self) -> Self:
        if vars(self)["shape"].log_n_gamma and not self.takes_gamma_on_shape:
            message = "only continuous_time takes this prior. Give a lognormal, as in {n: 2, log_sd: 0.5}."
            raise mistake(message, "shape", "log_n_gamma")
        return self

    @model_validator(mode="after")
    def _one_prior_on_the_shape(self) -> Self:
        joint = self._priors.joint
        if not (joint and "shape" in joint.quantities):
            return self
        if "shape" in self.model_fields_set:
            raise mistake(_two_priors("shape", "shape"), "shape")
        if joint.is_derived:
            return self
        log_shape, log_sd = joint.marginal("shape").parameters
        at_msy = float(bmsy_k(math.exp(log_shape)))
        lower, upper = BMSY_K_RANGE
        if not lower <= at_msy <= upper:
            message = f"this puts Bmsy/K at {at_msy:.2g}, outside {lower} to {upper}. A Schaefer curve has 0.693."
            raise mistake(message, "priors", "joint", "parameters", "log_shape", "mean")
        vars(self)["shape"] = Shape(bmsy_k=at_msy, log_sd=log_sd)
        return self

    @model_serializer(mode="wrap")
    def _as_stated(self, dump: SerializerFunctionWrapHandler) -> Any:
        """Leave out a shape that the joint prior gives."""
        options = dump(self)
        if "shape" in self._priors.in_joint:
            options.pop("shape", None)
        return options

    def shape_prior(self, derived: Derived) -> ParameterPrior:
        """Give the prior on the shape, from the joint prior or from `shape`."""
        return self._priors.parameter_prior("shape", derived, vars(self)["shape"].distribution())


def joint_prior_data(priors: PriorsWithJoint, derived: Derived, order: Sequence[str]) -> dict[str, Any]:
    """Give the data of stan/include/joint_prior_data.stan.

    `order` names the quantities as the program lists them for `correlation_log_density`, with `priors.rate` for the
    place of r or Fmsy. A parameter that this model does not use is not in it, and the others keep their joint normal.
    """
    joint = priors.joint.resolve(derived) if priors.joint else JointPrior(parameters={})
    names = [name for name in joint.correlated if QUANTITIES[name] in order]
    return {
        "n_joint": len(names),
        "joint_position": np.array([order.index(QUANTITIES[name]) + 1 for name in names], int),
        "joint_mean": np.array([joint.moments[name].mean for name in names]),
        "joint_sd": np.array([joint.moments[name].sd for name in names]),
        "joint_excess_precision": np.linalg.inv(joint.matrix(names)) - np.eye(len(names)),
    }
