"""Whole steps of every feature, and of random mixes of them, replayed through the oracle."""

import re

import numpy as np
import openmm
import pytest
from cases import COLD, HOT, MIXTURE, TABLE, N, scatter, withMolecules
from replay import replayStep
from systems import KB, bare, blended, classical, einstein, getEnergies, getVelocities

from openmm_dpde import ReservoirEOS

# Long steps and odd settings are the point here.
pytestmark = pytest.mark.filterwarnings(
    "ignore:The step does not resolve", "ignore:The type .* of particle", "ignore:The perpendicular weight exponent"
)

TRICLINIC = np.array([[4.2, 0, 0], [2.0, 4, 0], [-1.9, 1.8, 3.8]])

# Each of these must meet rejections of both moves.
CASES = {
    "classical": scatter(eos=classical(2)),
    "tiny heat capacity": scatter(eos=classical(0.1)),
    "einstein": scatter(eos=einstein(5, 2)),
    "blended": scatter(),
    "table": scatter(eos=TABLE),
    "masses, triclinic": scatter(TRICLINIC, masses=[1, 20, 0.3]),
    "real units": scatter(eos=blended(6, 2, 4), masses=[18, 72], sigma=25, kappa=40, temperature=300 * KB),
    "two dimensions": scatter((7, 7, 2), 2, trap=0.25),
    "perpendicular 3D": scatter(perpendicularSigma=2, masses=[1, 3]),
    "perpendicular 2D": scatter((7, 7, 2), 2, perpendicularSigma=2),
    "only perpendicular": scatter(sigma=0, perpendicularSigma=3),
    "exponents": scatter(perpendicularSigma=4, exponent=0.5, perpendicularExponent=2.5),
    "flat weight": scatter(perpendicularSigma=1, exponent=0, perpendicularExponent=2, stepSize=0.05),
    "reservoirs": scatter(types=[0, 1, 0, 2], typeEOS={1: HOT, 2: COLD}),
    "walls": scatter(masses=[1, 0, 2], types=[0, 1, 0, 0], typeEOS={1: HOT}, perpendicularSigma=1),
    "moving walls": scatter(
        masses=[1, 0, 2, 0], types=[0, 1, 0, 2], wallVelocities={1: (1, -2, 0.5)}, repulsion=4, substeps=2
    ),
    "laws at Cv = 2": scatter(eos=classical(2), laws=(1.3, 1, 2), conductionExponent=0.5),
    "laws in a mixture": scatter(**MIXTURE, laws=(0.8, -0.7, 1.5), perpendicularSigma=1, conductionExponent=2),
    "mixture": scatter(**MIXTURE),
    "beads": withMolecules(scatter(3.5, types=[0, 1, 1, 0, 0], typeEOS={1: classical(2)}, trap=0.25)),
    "virtual sites": withMolecules(scatter(3.2, perpendicularSigma=2), sites=True),
    "substeps": scatter(repulsion=10, substeps=5, stepSize=0.2, masses=[1, 2]),
    "projection": scatter(eos=classical(1), repulsion=5, projection=True, types=[0, 0, 0, 1], typeEOS={1: HOT}),
}

GENTLE_CASES = {
    "standard fluid": scatter(eos=classical(60), kappa=50, repulsion=25, stepSize=0.01),
    "huge heat capacity": scatter(eos=blended(1e6, 1e5, 1), kappa=1e5),
    "all reservoirs": scatter(eos=HOT, types=[0, 1], typeEOS={1: COLD}, perpendicularSigma=1),
    "no friction": scatter(sigma=0),
    "no conduction": scatter(kappa=0),
    "plain scheme": scatter(eos=classical(40), kappa=50, perpendicularSigma=1, metropolis=False),
}


@pytest.mark.parametrize("name", CASES)
def test_long_steps(platform, name):
    case = CASES[name]
    counts = replayStep(case, platform, case.start(platform)).counts
    attempted, rejected, negative = counts.T
    assert (attempted > 300).all()
    assert (rejected > negative).all()
    assert name != "tiny heat capacity" or negative.all()


@pytest.mark.parametrize("name", GENTLE_CASES)
def test_other_regimes(platform, name):
    if name == "huge heat capacity" and platform.precision == "single":
        pytest.skip("beside such energies a float cannot resolve an exchange: see docs/platforms.md")
    case = GENTLE_CASES[name]
    counts = replayStep(case, platform, case.start(platform)).counts
    assert (counts[:, 0] > 1000).tolist() == [case.sigma > 0, case.kappa > 0]
    assert name not in ("all reservoirs", "plain scheme") or not counts[:, 1].any()


def test_later_sweeps_take_fresh_noise_whatever_the_step_count(platform):
    case = scatter(seed=2**31 - 1, stepSize=0.1)
    context = case.start(platform)
    context.getIntegrator().step(7)
    context.setStepCount(0)
    context.setTime(0)
    assert context.getIntegrator()._cpp.run.sweepNumber == 7
    replayStep(case, platform, context)


def test_many_cells(platform):
    case = scatter((14, 9, 8), count=3000, stepSize=0.1, **MIXTURE)
    assert replayStep(case, platform, case.start(platform, threads=2)).counts[:, 1].all()


def test_plain_scheme_names_the_particle_that_the_oracle_exhausts(platform):
    case = scatter(eos=classical(1), metropolis=False)
    context, messages = case.start(platform), []

    def step(steps):
        with pytest.raises(openmm.OpenMMException, match="negative") as error:
            context.getIntegrator().step(steps)
        messages.append(str(error.value))

    exhausted = replayStep(case, platform, context, step).exhausted
    # It names the lowest. Of two that one move exhausts together it notes either.
    named = int(re.search(r"particle (\d+)", messages[0])[1])
    assert any(named in holders for holders in exhausted)
    assert named <= min(map(max, exhausted))


def randomCase(seed):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    def pickEOS():
        capacity = pick(0.5, 3, 50)
        return pick(classical(capacity), einstein(capacity, 0.7), blended(capacity, capacity / 4, 2), TABLE, HOT)

    def pickParameters():
        return pick(0, 1, 3, 3), pick(0, 1, 8, 8), random.uniform(0.8, 1.2), pick(0, 0, 2)

    dimensions = pick(2, 3, 3)
    box = np.diag(random.uniform(2.5, 5.5, 3) * ([2, 2, 1] if dimensions == 2 else 1))
    if pick(False, True):
        box[1, 0] = random.uniform(-0.5, 0.5) * box[0, 0]
        box[2, :2] = random.uniform(-0.5, 0.5, 2) * box.diagonal()[:2] * (dimensions == 3)
    labels = random.choice([0, 1, 7, -2, 1000], pick(1, 2, 4), replace=False).tolist()
    _, kappa, cutoff, perpendicularSigma = pickParameters()
    case = scatter(
        box,
        dimensions,
        seed=seed,
        masses=10 ** random.uniform(-0.5, pick(0, 2), N) * (random.random(N) > pick(0, 0, 0.2)),
        eos=pickEOS(),
        sigma=pick(1, 4),
        kappa=kappa,
        cutoff=cutoff,
        perpendicularSigma=perpendicularSigma,
        stepSize=pick(0.01, 0.1, 0.3),
        exponent=pick(1, 1, 0.5, 2),
        perpendicularExponent=pick(1, 0.25, 2),
        types=random.choice(labels, N),
        typeEOS={label: pickEOS() for label in labels[1:]},
        typePairs={(a, b): pickParameters() for a in labels for b in labels if a < b and pick(False, True)},
        substeps=pick(1, 1, 3),
    )
    if pick(False, False, True):
        case.box = None
    case.projection = seed % 4 == 0 and case.eos != HOT
    return withMolecules(case, sites=pick(False, True)) if pick(False, False, True) else case


@pytest.mark.parametrize("seed", range(1, 13))
def test_random_features(platform, seed):
    case = randomCase(seed)
    context = case.start(platform)
    integrator = context.getIntegrator()
    if case.molecules:
        # Verlet does not conserve a rotor's energy exactly, so the molecules only translate.
        velocities = getVelocities(context)
        for molecule in case.molecules:
            velocities[molecule] = velocities[molecule[0]]
        context.setVelocities(velocities)
    start = bare(integrator.computeTotalEnergy())
    assert replayStep(case, platform, context).counts[0, 0] > 50

    integrator.step(10)
    energies = getEnergies(context)[case.holders]
    assert abs(bare(integrator.computeTotalEnergy()) - start) < platform.stateTolerance * start
    finite = [not isinstance(case.typeEOS.get(type, case.eos), ReservoirEOS) for type in case.types[case.holders]]
    assert (energies[finite] > 0).all()
