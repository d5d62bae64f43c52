#pragma once

// The kernels that sum over pairs, on the Reference and the CPU platform. `Loop` is that platform's pair loop.

#include "platforms/reference/HostParticles.h"

#include <atomic>
#include <deque>
#include <utility>

namespace dpde {

template <class Loop> class HostPairTermKernel : public PairTermKernel {
public:
    HostPairTermKernel(const OpenMM::Platform& platform, OpenMM::ContextImpl& context)
        : PairTermKernel(platform), context(context), data(hostDataOf(context)) {}

    void setTerm(std::shared_ptr<const PairTerm> newTerm) override {
        loop = std::make_unique<Loop>(context, newTerm);
        term = std::move(newTerm);
        sites.clear();
    }

    void forgetPairs() override { loop->forgetPairs(); }

    double execute(const Space& space, bool includeForces, bool includeEnergy) override {
        [[maybe_unused]] const auto awake = loop->keepAwake();
        const double embeddings = prepare(space), energy = loop->sumForces(includeEnergy);
        if (const VectorArray forces = viewOf(*data.forces); includeForces)
            loop->forEachForce([forces](int particle, const Vector& force) { forces.add(particle, force); });
        if (term->countPairSites() > 0)
            loop->forEachEnergy([this](int particle, double own) { energies[particle] = own; });
        return embeddings + energy;
    }

    std::vector<ParticleTerms> sumTerms(const Space& space, VirialKind kind) override {
        [[maybe_unused]] const auto awake = loop->keepAwake();
        prepare(space);
        return loop->sumTerms(kind);
    }

    bool followCompositions(ParticleKernel& particles, const std::vector<double>& rule) override {
        const HostBeads& host = static_cast<HostParticles&>(particles).getBeads();
        // NOLINTNEXTLINE(bugprone-unchecked-optional-access): only a term with sites has a rule
        const std::size_t count = term->sites.value().count(), width = host.model->variableEos.speciesNames.size();
        std::atomic<bool> hasChanged = sites.empty();
        std::atomic<int> invalid = host.size();
        sites.resize(count * host.beads.getNumParticles(), EmptySite);
        energies.resize(host.beads.getNumParticles());
        host.forEachRange([&](int begin, int end) {
            bool differs = false;
            for (int bead = begin; bead < end; bead++)
                for (std::size_t site = 0; site < count; site++) {
                    const scalar::SiteParameters own = scalar::describeSite(
                        rule.data(), static_cast<int>(site), &host.fields[CompositionField][bead * width]);
                    const Row row = {own.factor, own.rootOfAlpha, own.radius, own.core};
                    differs |= std::exchange(sites[host.beads.mainParticle[bead] * count + site], row) != row;
                    if (own.isValid == 0)
                        invalid = bead;
                }
            if (differs)
                hasChanged = true;
        });
        loop->setSites(sites.data());
        if (invalid < host.size())
            throwBadScaling(term->name, host.beads.mainParticle[invalid]);
        return hasChanged;
    }

    std::vector<double> getSiteParameters() override {
        std::vector<double> numbers;
        for (const Row& row : sites)
            numbers.insert(numbers.end(), row.begin(), row.end());
        return numbers;
    }

    void keepEnergies() override { keptEnergies = energies; }

    void charge(ParticleKernel& particles, bool settles) override {
        HostBeads& host = static_cast<HostParticles&>(particles).getBeads();
        std::vector<double>&debts = host.fields[DebtField], &internal = host.fields[InternalEnergyField];
        debts.resize(host.size());
        host.forEachRange([&](int begin, int end) {
            for (int bead = begin; bead < end; bead++) {
                const int particle = host.beads.mainParticle[bead];
                const double owed = debts[bead] + (energies[particle] - keptEnergies[particle]);
                const double payment = settles ? scalar::affordablePayment(owed, internal[bead]) : 0;
                internal[bead] -= payment;
                debts[bead] = owed - payment;
            }
        });
    }

private:
    /** The loop's embed() for a term with sites, in which each particle's embedding has a weight. */
    double embedWithWeights() {
        slopes.resize(sites.size());
        loop->forEachDensity([this](int particle, double density) { slopes[particle] = density; });
        double sum = 0;
        for (int i = 0; i < static_cast<int>(sites.size()); i++) {
            const scalar::Real4 layout = scalar::loadRow(term->embeddingRows.data(), term->particleClass[i]);
            const scalar::Embedding embedding = scalar::evaluateEmbedding(term->splines.data(), layout, slopes[i]);
            if (embedding.pastTable && sites[i][0] != 0)
                term->throwPastTable(i, slopes[i]);
            slopes[i] = sites[i][0] * embedding.slope;
            sum += energies[i] = sites[i][0] * embedding.energy;
        }
        loop->setSlopes([this](int particle) { return slopes[particle]; });
        return sum;
    }

    /** Finds the pairs and the slopes. Returns the energy of the embeddings. */
    double prepare(const Space& space) {
        loop->findPairs(
            {viewOf(*data.positions), nullptr, static_cast<int>(data.positions->size()), space, term->cutoff});
        if (term->slopes == PairTerm::Slopes::None)
            return 0;
        loop->sumDensities();
        return term->sites ? embedWithWeights() : loop->embed();
    }

    OpenMM::ContextImpl& context;
    OpenMM::ReferencePlatform::PlatformData& data;
    std::shared_ptr<const PairTerm> term;
    std::unique_ptr<Loop> loop;
    /** For each particle, and empty without sites. */
    std::vector<Row> sites;
    std::vector<double> energies, keptEnergies, slopes;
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
