"""Whole steps with an EOS for each bead, replayed through the oracle."""

import copy

import numpy as np
import pytest
from bead_models import BeadCase, inert, table, thermal
from cases import HOT, TABLE
from replay import replayStep
from systems import bare, blended, classical, einstein


def scatter(box=(2.6, 2.7, 2.8), count=56, **options):
    positions = np.random.default_rng(3).uniform(0, box, (count, 3))
    return BeadCase(positions, np.array(box), **{"stepSize": 0.125, "sigma": 12, "kappa": 12, **options})


def withMolecules(case):
    case.positions[[1, 5, 6]] = case.positions[[0, 4, 4]] + [[0.1, 0, 0], [0, 0.1, 0], [0, 0, 0.1]]
    return BeadCase(
        **{name: getattr(case, name) for name in case.__dataclass_fields__} | {"molecules": [[0, 1], [4, 5, 6]]}
    )


def near(eos, **options):
    return thermal(eos, **{"densityCutoff": 1.25, **options})


FIVE = inert(-0.25, a=table(2, 40), b=classical(3), c=table(1, 7), d=table(0.5, 300), e=classical(1))
AMOUNTS = {"a": 1, "b": 2, "c": 1, "d": 0.5, "e": 2}
# One case for all platforms, since a device compiles a sweep for each combination of features.
EVERYTHING = scatter(
    eos=near(inert(a=table(2, 40), b=classical(3), c=table(1, 7))),
    types=[0, 1, 2, 0, 3, 4, 5],
    typeEOS={
        1: near(TABLE),
        2: inert(b=classical(1), c=classical(2)),
        3: near(einstein(5, 2), gruneisen=0.7, densityCutoff=0.875, exponent=1),
        4: inert(c=table(3, 9)),
        5: HOT,
    },
    amounts={"a": 1, "b": 2, "c": 1},
    masses=[1, 2, 1, 1, 0],
    substeps=2,
)
FURTHER_CASES = {
    "thermal": scatter(
        eos=near(blended(), exponent=1),
        types=[0, 1, 2, 0, 3],
        typeEOS={1: near(einstein(5, 2), gruneisen=0.7, densityCutoff=0.875), 2: HOT, 3: near(classical(2))},
        masses=[1, 2, 1, 0],
        substeps=3,
    ),
    "classical in a plane": scatter((5, 5, 1), eos=near(classical(2), referenceDensity=2), dimensions=2),
    "table": scatter(eos=near(TABLE, exponent=-0.5)),
    "short range": scatter(eos=near(blended(), densityCutoff=0.75, referenceDensity=8)),
    "classical mixture": scatter(eos=inert(a=classical(1), b=classical(3)), amounts={"a": 1, "b": 2}),
    "five species": scatter(eos=FIVE, amounts=AMOUNTS),
    "small moves": scatter(eos=FIVE, amounts={name: 20 * x for name, x in AMOUNTS.items()}, sigma=1, kappa=1),
}


def replay(case, platform):
    case = copy.copy(case)
    context = case.start(platform)
    results = [replayStep(case, platform, context)]
    if case.densities.std() and any(hasattr(eos, "gruneisen") for eos in case.equations):
        densities = bare(context.getIntegrator().getLocalDensities())[case.holders]
        assert densities == pytest.approx(case.densities, rel=platform.mathTolerance)
    return context, case, results[0].counts


@pytest.mark.filterwarnings("ignore:The step does not resolve")
def test_a_step_is_the_oracles_on_every_platform(eachPlatform):
    context, case, counts = replay(EVERYTHING, eachPlatform)
    assert counts[:, 1].all(), "the case must meet rejections of both moves"
    replayStep(case, eachPlatform, context)  # whose thermal force is from the energies that the sweep has left


@pytest.mark.filterwarnings("ignore:The step does not resolve")
def test_every_simd_variant_agrees(cpu):
    replay(EVERYTHING, cpu)


@pytest.mark.parametrize("name", FURTHER_CASES)
@pytest.mark.filterwarnings("ignore:The step does not resolve")
def test_further_steps_are_the_oracles(name, host):
    replay(FURTHER_CASES[name], host)


def test_the_members_of_a_bead_are_pushed_as_one(eachPlatform):
    replay(withMolecules(scatter(eos=near(classical(3)), masses=[1, 2, 3], stepSize=0.03125)), eachPlatform)
