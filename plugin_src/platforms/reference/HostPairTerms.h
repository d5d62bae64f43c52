#pragma once

// The kernels that sum over pairs, on the Reference and the CPU platform. `Loop` is that platform's pair loop.

#include "platforms/reference/HostParticles.h"

#include <deque>

namespace dpde {

template <class Loop> class HostPairTermKernel : public PairTermKernel {
public:
    HostPairTermKernel(const OpenMM::Platform& platform, OpenMM::ContextImpl& context)
        : PairTermKernel(platform), context(context), data(hostDataOf(context)) {}

    void setTerm(std::shared_ptr<const PairTerm> newTerm) override {
        loop = std::make_unique<Loop>(context, newTerm);
        term = std::move(newTerm);
    }

    void forgetPairs() override { loop->forgetPairs(); }

    double execute(const Space& space, bool includeForces, bool includeEnergy) override {
        [[maybe_unused]] const auto awake = loop->keepAwake();
        const double embeddings = prepare(space), energy = loop->sumForces(includeEnergy);
        if (const VectorArray forces = viewOf(*data.forces); includeForces)
            loop->forEachForce([forces](int particle, const Vector& force) { forces.add(particle, force); });
        return embeddings + energy;
    }

    std::vector<ParticleTerms> sumTerms(const Space& space, VirialKind kind) override {
        [[maybe_unused]] const auto awake = loop->keepAwake();
        prepare(space);
        return loop->sumTerms(kind);
    }

private:
    /** Finds the pairs and the slopes. Returns the energy of the embeddings. */
    double prepare(const Space& space) {
        loop->findPairs(
            {viewOf(*data.positions), nullptr, static_cast<int>(data.positions->size()), space, term->cutoff});
        if (term->slopes == PairTerm::Slopes::None)
            return 0;
        loop->sumDensities();
        return loop->embed();
    }

    OpenMM::ContextImpl& context;
    OpenMM::ReferencePlatform::PlatformData& data;
    std::shared_ptr<const PairTerm> term;
    std::unique_ptr<Loop> loop;
};

template <class Loop> class HostThermalPressureKernel : public HostKernel<ThermalPressureKernel> {
public:
    using HostKernel::HostKernel;

    void forgetPairs() override {
        update();
        loops[0].forgetPairs();
    }

    void findDensities(const Space& space, bool adiabatic) override {
        HostBeads& host = update();
        [[maybe_unused]] const auto awake = loops[0].keepAwake();
        double *const densities = host.fields[DensityField].data(), *const scales = host.fields[ScaleField].data();
        forEachTerm(host, space, [&](Loop& loop, const auto& hasTerm) {
            loop.sumDensities();
            loop.forEachDensity(
                [&](int bead, double density) { densities[bead] = hasTerm(bead) ? density : densities[bead]; });
        });
        host.forEachRange([&](int begin, int end) {
            for (int bead = begin; bead < end; bead++) {
                const double* ofClass = model->variableEos.getNumbers(model->beadClass[bead]);
                densities[bead] += ofClass[scalar::KernelHeightAt];
                const scalar::Compression now = scalar::compress(ofClass, densities[bead]);
                if (!scalar::isInRange(now))
                    throwScaleOutOfRange(host.beads.mainParticle[bead], densities[bead]);
                if (adiabatic)
                    host.fields[InternalEnergyField][bead] *= now.scale / scales[bead];
                scales[bead] = now.scale;
                logSlopes[bead] = now.logSlope;
            }
        });
    }

    void kick(const Space& space, double time) override {
        withSlopes(space, [time](HostBeads& host, Loop& loop) {
            loop.sumForces(false);
            loop.forEachForce([&](int bead, const Vector& force) { host.push(bead, force * time); });
        });
    }

    std::vector<ParticleTerms> sumTerms(const Space& space, VirialKind kind) override {
        std::vector<ParticleTerms> sums;
        withSlopes(space, [&](HostBeads& /*host*/, Loop& loop) { addTerms(sums, loop.sumTerms(kind)); });
        return sums;
    }

private:
    HostBeads& update() {
        HostBeads& host = particles.getBeads();
        if (model == host.model)
            return host;
        model = host.model;
        loops.clear();
        for (const auto& term : model->variableEos.densityTerms)
            loops.emplace_back(particles.context, term);
        for (std::vector<double>* array : {&host.fields[DensityField], &host.fields[ScaleField], &logSlopes})
            array->resize(host.size(), 1);
        return host;
    }

    /** Calls use(loop, hasTerm) for each density cutoff. hasTerm(bead) says whether a bead has that one. */
    template <class Use> void forEachTerm(HostBeads& host, const Space& space, const Use& use) {
        const Points points = host.locate(space);
        for (std::size_t i = 0; i < loops.size(); i++) {
            loops[i].findPairs(points);
            use(loops[i], [&, isOnly = loops.size() == 1](int bead) {
                return isOnly || model->variableEos.getNumbers(model->beadClass[bead])[scalar::DensityTermAt] == i;
            });
        }
    }

    template <class Use> void withSlopes(const Space& space, const Use& use) {
        HostBeads& host = update();
        [[maybe_unused]] const auto awake = loops[0].keepAwake();
        const double* const energies = host.fields[InternalEnergyField].data();
        forEachTerm(host, space, [&](Loop& loop, const auto& hasTerm) {
            loop.setSlopes([&](int bead) { return hasTerm(bead) ? energies[bead] * logSlopes[bead] : 0; });
            use(host, loop);
        });
    }

    std::shared_ptr<const Model> model;
    std::deque<Loop> loops;
    /** The derivative of ln Theta by the density, for each bead. */
    std::vector<double> logSlopes;
};

} // namespace dpde
