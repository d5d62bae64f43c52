#pragma once

#include "openmm/stages/Stages.h"

#include <openmm/internal/ForceImpl.h>
#include <openmm/serialization/SerializationNode.h>
#include <openmm/serialization/SerializationProxy.h>

namespace dpde {

/**
 * A Force without a potential, which a stage of the DPDEIntegrator carries out. Its settings are named texts, which
 * are its XML too. registerDrivingForce() makes a new kind.
 */
class DrivingForce : public OpenMM::Force {
public:
    using Properties = std::map<std::string, std::string>;

    const Properties& getProperties() const { return properties; }
    /** Replaces these and keeps the others. It throws, and changes nothing, if the result cannot be used. */
    void setProperties(const Properties& changes);
    void updateParametersInContext(OpenMM::Context& context) const;
    /** What the names of its arrays in the RunRecord start with: its class and its number among those, as "Name.0.". */
    std::string getPrefix(const OpenMM::System& system) const;

    void write(OpenMM::SerializationNode& node, int version) const;
    void read(const OpenMM::SerializationNode& node, int newestVersion);

protected:
    friend class DrivingForceImpl;

    /** Returns the Parameters. */
    virtual std::shared_ptr<const void> parse(const OpenMM::SerializationNode& node) const = 0;
    virtual std::unique_ptr<Stage> createStage(const RunParts& run, const std::shared_ptr<const void>& parameters,
                                               const std::string& prefix) const = 0;
    OpenMM::ForceImpl* createImpl() const override;

private:
    Properties properties;
    std::shared_ptr<const void> parameters;
};

/** The parameters that a Context has of a DrivingForce. updateParametersInContext() replaces them between steps. */
template <class Parameters> class Live {
public:
    explicit Live(const std::shared_ptr<const void>& current) : current(current) {}

    std::shared_ptr<const Parameters> get() const { return std::static_pointer_cast<const Parameters>(current); }
    const Parameters* operator->() const { return static_cast<const Parameters*>(current.get()); }

private:
    const std::shared_ptr<const void>& current;
};

/** Keeps other integrators from ignoring a Force that only a DPDEIntegrator carries out. */
class StageForceImpl : public OpenMM::ForceImpl {
public:
    explicit StageForceImpl(const OpenMM::Force& owner) : owner(owner) { forceGroup = owner.getForceGroup(); }

    void initialize(OpenMM::ContextImpl& context) override;
    void updateContextState(OpenMM::ContextImpl& context, bool& forcesInvalid) override;
    double calcForcesAndEnergy(OpenMM::ContextImpl& /*context*/, bool /*forces*/, bool /*energy*/,
                               int /*groups*/) override {
        return 0;
    }
    const OpenMM::Force& getOwner() const override { return owner; }
    std::map<std::string, double> getDefaultParameters() override { return {}; }
    std::vector<std::string> getKernelNames() override { return {}; }

protected:
    virtual void refuseOtherIntegrator() const;

private:
    const OpenMM::Force& owner;
};

class DrivingForceImpl : public StageForceImpl {
public:
    explicit DrivingForceImpl(const DrivingForce& force) : StageForceImpl(force), force(force) { update(); }

    void update() { parameters = force.parameters; }
    std::unique_ptr<Stage> createStage(const RunParts& run) const {
        return force.createStage(run, parameters, force.getPrefix(run.particles.getContext().getSystem()));
    }
    /** Null if the Force is of another kind. */
    template <class Parameters> const Parameters* getParameters() const {
        return classOf(force) == Parameters::ForceName ? static_cast<const Parameters*>(parameters.get()) : nullptr;
    }

private:
    const DrivingForce& force;
    std::shared_ptr<const void> parameters;
};

/**
 * Makes a kind of DrivingForce known to XML and to Python; call it to initialize a constant in the stage's file.
 * `Parameters` has a ForceName, the Version of its XML, whether it NeedsBox, and a constructor that reads and checks a
 * SerializationNode. `StageClass` is built from the RunParts, the Live<Parameters> and the prefix of its arrays.
 */
template <class Parameters, class StageClass> bool registerDrivingForce() noexcept {
    struct Kind : DrivingForce {
        bool usesPeriodicBoundaryConditions() const override { return Parameters::NeedsBox; }
        std::shared_ptr<const void> parse(const OpenMM::SerializationNode& node) const override {
            return std::make_shared<const Parameters>(node);
        }
        std::unique_ptr<Stage> createStage(const RunParts& run, const std::shared_ptr<const void>& current,
                                           const std::string& prefix) const override {
            return std::make_unique<StageClass>(run, Live<Parameters>(current), prefix);
        }
    };
    struct Proxy : OpenMM::SerializationProxy {
        Proxy() : SerializationProxy(Parameters::ForceName) {}

        void serialize(const void* object, OpenMM::SerializationNode& node) const override {
            static_cast<const Kind*>(object)->write(node, Parameters::Version);
        }
        void* deserialize(const OpenMM::SerializationNode& node) const override {
            auto force = std::make_unique<Kind>();
            force->read(node, Parameters::Version);
            return force.release();
        }
    };
    static const Proxy proxy;
    OpenMM::SerializationProxy::registerProxy(typeid(Kind), &proxy);
    return true;
}

} // namespace dpde
