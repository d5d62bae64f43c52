"""Objects are made and dropped in every order. .ci/asan runs this under AddressSanitizer, with its leak check."""

import copy
import gc
import itertools
import weakref

import numpy as np
import openmm
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openmm import OpenMMException
from systems import bare, fluid, getEnergies, getVelocities, snapshot, thermalize

from openmm_dpde import DPDEIntegrator, SoftRepulsionForce

N = 96


@pytest.mark.parametrize("order", list(itertools.permutations(["system", "integrator", "context"])), ids="-".join)
def test_all_is_freed_in_any_order(eachPlatform, order):
    setup = fluid(N, repulsion=25)
    objects = {"system": setup.system, "integrator": setup.integrator, "context": setup.start(eachPlatform, threads=2)}
    watched = [weakref.ref(item) for item in objects.values()]
    del setup
    for name in order:
        if "context" in objects:
            objects["context"].getIntegrator().step(1)
        del objects[name]
    assert [item() for item in watched] == [None] * 3


@pytest.mark.parametrize("compound", [False, True])
def test_the_integrator_may_be_destroyed_before_its_context(eachPlatform, compound):
    """A Context holds on to its integrator, but the collector of cycles destroys the two in either order."""
    setup = fluid(N, repulsion=25)
    integrator = copy.deepcopy(setup.integrator)
    outer = openmm.CompoundIntegrator() if compound else integrator
    if compound:
        outer.addIntegrator(integrator)
    context = eachPlatform.createContext(setup.system, outer, threads=2)
    context.setPositions(setup.positions)
    integrator.setInternalEnergiesToTemperature(120)
    outer.step(2)
    watched = weakref.ref(outer)
    del context._integrator, outer, integrator
    assert watched() is None
    del context


def test_contexts_come_and_go_beside_one_that_stays(eachPlatform):
    setup = fluid(N, repulsion=25)
    staying, expected = setup.start(eachPlatform), fluid(N, repulsion=25).start(eachPlatform)
    for _ in range(3):
        passing = eachPlatform.createContext(setup.system, copy.deepcopy(setup.integrator), threads=2)
        passing.setPositions(setup.positions)
        thermalize(passing)
        passing.getIntegrator().step(1)
        passing.reinitialize(preserveState=True)
        passing.getIntegrator().step(1)
        setup.integrator.step(1)
        del passing
    expected.getIntegrator().step(3)
    assert_allclose(snapshot(staying), snapshot(expected), atol=1e-4)


def test_a_refused_context_leaves_its_parts_usable(eachPlatform):
    setup = fluid(N, repulsion=25)
    setup.system.addParticle(1)
    with pytest.raises(OpenMMException, match="97"):
        eachPlatform.createContext(setup.system, setup.integrator)
    SoftRepulsionForce.cast(setup.system.getForce(0)).addParticle()
    setup.positions = np.vstack([setup.positions, [0, 0, 0]])
    context = setup.start(eachPlatform)
    setup.integrator.step(1)
    assert snapshot(context).shape == (N + 1, 7)


def test_results_outlive_their_context(reference):
    context = fluid(N).start(reference)
    integrator = context.getIntegrator()
    energies, eos = integrator.getInternalEnergies(), integrator.getEOS()
    expected = bare(integrator.getInternalTemperatures()).copy()
    del context, integrator
    gc.collect()
    assert_allclose(bare(eos.temperature(energies)), expected, rtol=1e-14)


def test_an_integrator_outlives_its_context_and_serves_another(eachPlatform):
    setup = fluid(N)
    context = setup.start(eachPlatform)
    setup.integrator.step(2)
    expected = snapshot(context)
    with pytest.raises(OpenMMException, match="already bound"):
        eachPlatform.createContext(setup.system, setup.integrator)
    assert_array_equal(snapshot(context), expected)
    del context
    gc.collect()
    with pytest.raises(OpenMMException, match="not bound to a Context"):
        setup.integrator.step(1)

    context = eachPlatform.createContext(setup.system, setup.integrator)
    with pytest.raises(OpenMMException, match="have not been set"):
        getEnergies(context)
    del context
    context = setup.start(eachPlatform)
    setup.integrator.step(2)
    assert_array_equal(snapshot(context), expected)


def test_a_context_keeps_its_integrator_alive(eachPlatform):
    context = fluid(N, repulsion=25).start(eachPlatform)
    gc.collect()
    before = getVelocities(context)
    context.getIntegrator().step(1)
    assert (getVelocities(context) != before).any()


def test_a_cast_keeps_its_integrator_alive():
    view = DPDEIntegrator.cast(copy.deepcopy(fluid(N, sigma=7).integrator))
    gc.collect()
    assert bare(view.getSigma()) == 7
