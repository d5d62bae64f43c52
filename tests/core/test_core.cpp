// The core on plain arrays, with no engine. Expected values are closed forms, and sums over all pairs and images.

#include "core/cpu/PairLoop.h"
#include "core/cpu/Sweep.h"
#include "core/model/Ledger.h"
#include "core/model/ParticleData.h"

#include <cstdio>
#include <random>

using namespace dpde;

namespace {

constexpr int N = 600;
const Space Skewed({Vector(6, 0, 0), Vector(1.5, 5.5, 0), Vector(-2, 1, 6)}, {true, 3});
int numPassed = 0, numFailed = 0;

void expect(const char* what, double found, double wanted, double tolerance) {
    const bool holds = std::abs(found - wanted) <= tolerance;
    (holds ? numPassed : numFailed)++;
    if (!holds)
        std::printf("FAILED: %s is %.15g, and not %.15g within %g\n", what, found, wanted, tolerance);
}

double length(const Vector& v) { return std::sqrt(v.dot(v)); }

std::vector<Vector> scatter() {
    std::mt19937 random(1);
    std::vector<Vector> positions(N);
    for (Vector& position : positions)
        for (const Vector& edge : Skewed.getBox())
            position += edge * (0x1p-32 * static_cast<double>(random()));
    return positions;
}

/** Calls visit(i, j, r_i - r_j) for each pair within 1 nm, in whichever image that is. */
template <class Visit> void forEachPair(const std::vector<Vector>& positions, const Visit& visit) {
    const auto [a, b, c] = Skewed.getBox();
    for (int i = 0; i < N; i++)
        for (int j = 0; j < i; j++)
            for (const int x : {-1, 0, 1})
                for (const int y : {-1, 0, 1})
                    for (const int z : {-1, 0, 1})
                        if (const Vector delta = positions[i] - positions[j] + a * x + b * y + c * z; length(delta) < 1)
                            visit(i, j, delta);
}

Settings classical(double sigma) {
    Settings settings(EquationOfState("classical", {60 * Boltzmann}));
    settings.sigma = sigma, settings.kappa = 50 / Boltzmann, settings.cutoff = 1;
    return settings;
}

void testSpace() {
    const std::vector<Vector> positions = scatter();
    double worst = 0;
    forEachPair(positions, [&](int i, int j, const Vector& delta) {
        worst =
            std::max(worst, length(Skewed.displacement(positions[j], positions[i] + Skewed.getBox()[2] * 7) - delta));
    });
    expect("the error of nearest images", worst, 0, 1e-13);
    const Space plane(Skewed.getBox(), {true, 2});
    expect("a distance in a plane", length(plane.displacement({0, 0, 0}, {5.7, 0.4, 2})), 0.5, 1e-14);
    expect("the area", plane.getVolume(), 33, 0);
}

void testSweep() {
    constexpr double Sigma = 3, Step = 1e-4;
    const Beads beads(std::vector<double>(N, 1), std::vector<bool>(N, false), {});
    std::vector<Vector> positions = scatter(), velocities(N);
    cpu::SharedSearch shared({});
    HostBeads host(beads, [](int count, const auto& task) { task(0, count); });
    host.model = std::make_shared<Model>(classical(Sigma), Step, beads, Skewed.getBoundaries());
    host.positions = viewOf(positions), host.velocities = viewOf(velocities);
    host.fields[InternalEnergyField].assign(N, 60);
    cpu::Sweep sweep(shared);
    sweep.run(host, Skewed, 1, 0);

    // From rest, a pair gains the kinetic energy chi^2 sigma^2 dt / (2 mu) times the square of a standard Gaussian.
    double numPairs = 0, mean = 0, variance = 0;
    forEachPair(positions, [&](int /*i*/, int /*j*/, const Vector& delta) {
        const double gain = std::pow((1 - length(delta)) * Sigma, 2) * Step;
        numPairs++, mean += gain, variance += gain * gain;
    });
    // A bead's kicks add as vectors, so their cross terms scatter too: by at most as much as for parallel ones.
    std::vector<double> ofBead(N, 0);
    forEachPair(positions, [&](int i, int j, const Vector& delta) {
        for (const int bead : {i, j})
            ofBead[bead] += std::pow((1 - length(delta)) * Sigma, 2) * Step;
    });
    double kinetic = 0, internal = 0;
    Vector momentum;
    for (int i = 0; i < N; i++) {
        kinetic += 0.5 * velocities[i].dot(velocities[i]);
        internal += host.fields[InternalEnergyField][i];
        momentum += velocities[i];
        variance += 0.5 * ofBead[i] * ofBead[i];
    }
    expect("the number of pair steps", static_cast<double>(sweep.statistics.conduction.attempted), numPairs, 0);
    expect("the kinetic energy gained", kinetic, mean, 4 * std::sqrt(variance));
    expect("the total energy", kinetic + internal, 60 * N, 1e-12 * 60 * N);
    expect("the total momentum", length(momentum), 0, 1e-12);
}

/** With slopes of 1/2 and 0 by turns, the pair force of u = 12.5 (1 - r)^2 is whole, halved or absent. */
void testPairTerm(PairTerm::Slopes slopes) {
    const bool hasSlopes = slopes != PairTerm::Slopes::None;
    const auto slopeOf = [hasSlopes](int i) { return hasSlopes && i % 2 == 1 ? 0 : 0.5; };
    auto term = std::make_shared<PairTerm>();
    term->evaluator = scalar::SoftRepulsionEvaluator, term->slopes = slopes;
    term->boundaries = Skewed.getBoundaries(), term->cutoff = 1;
    term->pairs = {1, {25, 1, 0, 0}, {}};
    std::vector<Vector> positions = scatter(), forces(N);
    std::vector<ParticleTerms> wanted(N);
    std::vector<double> fluxes(N, 0);
    forEachPair(positions, [&](int i, int j, const Vector& delta) {
        const double r = length(delta), overDistance = 25 * (1 - r) / r;
        for (const auto& [own, partner] : {std::pair(i, j), std::pair(j, i)}) {
            forces[own] += delta * ((own == i ? 1 : -1) * overDistance * (slopeOf(i) + slopeOf(j)));
            wanted[own].energy += 6.25 * (1 - r) * (1 - r);
            wanted[own].virial[3] += 0.5 * overDistance * (slopeOf(i) + slopeOf(j)) * delta[0] * delta[1];
            fluxes[own] += overDistance * slopeOf(partner) * delta[0] * delta[1];
        }
    });

    cpu::PairLoop loop(std::make_shared<cpu::SharedSearch>(cpu::ThreadPool()), term);
    loop.findPairs({viewOf(positions), nullptr, N, Skewed, 1});
    if (hasSlopes)
        loop.setSlopes(slopeOf);
    std::array<double, 4> worst = {};
    loop.sumForces(false);
    loop.forEachForce([&](int i, const Vector& force) { worst[0] = std::max(worst[0], length(force - forces[i])); });
    const std::vector<ParticleTerms> stress = loop.sumTerms(VirialKind::Stress),
                                     flux = loop.sumTerms(VirialKind::EnergyFlux);
    for (int i = 0; i < N; i++) {
        worst[1] = std::max(worst[1], std::abs(stress[i].energy - wanted[i].energy));
        worst[2] = std::max(worst[2], std::abs(stress[i].virial[3] - wanted[i].virial[3]));
        worst[3] = std::max(worst[3], std::abs(flux[i].virial[3] - fluxes[i]));
    }
    constexpr double Tolerance = 30 * 25 * 0x1p-20; // up to 30 terms of up to 25, each right to a few bits of a float
    expect("the error of forces", worst[0], 0, Tolerance);
    expect("the error of energies", worst[1], 0, Tolerance);
    expect("the error of stresses", worst[2], 0, Tolerance);
    expect("the error of flux virials", worst[3], 0, Tolerance);
}

struct PlainStore : FieldStore {
    void setModel(std::shared_ptr<const Model> /*model*/) override {}
    std::vector<double> getField(Field field) override { return fields[field]; }
    void setField(Field field, const std::vector<double>& values) override { fields[field] = values; }

    std::array<std::vector<double>, NumFields> fields;
};

void testStoring() {
    const Beads beads({1, 16, 1, 2}, {false, false, false, false}, {{0, 1}, {1, 2}});
    std::array<PlainStore, 2> stores;
    ParticleData first(beads, stores[0]), second(beads, stores[1]);
    for (ParticleData* particles : {&first, &second})
        particles->setModel(std::make_shared<Model>(classical(0), 1, particles->getBeads(), Boundaries()));
    first.setEnergies({0, 5, 0, 7});
    Ledger ledger, loaded;
    ledger.book("heat", 2);
    ledger.book("a later entry", 3);
    NamedArrays saved;
    first.save(saved);
    ledger.save(saved);
    second.restore(saved);
    loaded.restore(saved);
    expect("the energy of three joined particles", second.get(InternalEnergyField).at(0), 5, 0);
    expect("that of the last particle", second.getByParticle(InternalEnergyField).at(3), 7, 0);
    expect("the heat", loaded.get("heat"), 2, 0);
    expect("an entry that was never booked", loaded.get("wallWork"), 0, 0);
    expect("the sum of the ledger", loaded.sum(), 5, 0);
}

} // namespace

int main() {
    testSpace();
    testSweep();
    testPairTerm(PairTerm::Slopes::None);
    testPairTerm(PairTerm::Slopes::Given);
    testStoring();
    std::printf("core: %d passed, %d failed\n", numPassed, numFailed);
    return numFailed == 0 ? 0 : 1;
}
