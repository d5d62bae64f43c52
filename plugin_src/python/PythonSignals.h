#pragma once

#include "openmm/integrator/Run.h"

#include <nanobind/nanobind.h>

namespace dpde {

/**
 * Runs Python's signal handlers between steps. An exception from one is put off until step() has returned, because
 * step() may have been called through OpenMM's binding, which would turn it into an OpenMMException.
 */
class [[gnu::visibility("hidden")]] PythonSignals : public InterruptWatch {
public:
    static std::unique_ptr<InterruptWatch> create(bool forcesCallPython) {
        auto watch = std::make_unique<PythonSignals>();
        if (forcesCallPython)
            watch->attempt(
                [&] { watch->held = nanobind::module_::import_("openmm_dpde._interrupts").attr("HeldInterrupts")(); });
        return watch;
    }

    /** A warning that the user has made an error is put off likewise. */
    static bool warn(const std::string& message) {
        PythonSignals signals;
        signals.attempt([&] { nanobind::module_::import_("openmm_dpde._errors").attr("warn")(message.c_str()); });
        return signals.error == nullptr;
    }

    bool interrupted() override {
        attempt([this] {
            if (PyErr_CheckSignals() != 0)
                throw nanobind::python_error();
            if (held)
                held.attr("deliver")();
        });
        return error != nullptr;
    }

    ~PythonSignals() override { // NOLINT(bugprone-exception-escape): attempt() catches what Python raises
        if (held)
            attempt([this] { nanobind::object(std::move(held)).attr("release")(); });
        if (error)
            Py_AddPendingCall(raise, error.release());
    }

private:
    template <class Action> void attempt(const Action& action) {
        const nanobind::gil_scoped_acquire gil;
        try {
            action();
        } catch (nanobind::python_error& raised) {
            error = std::make_unique<nanobind::python_error>(std::move(raised));
        }
    }

    static int raise(void* pending) {
        const std::unique_ptr<nanobind::python_error> raised(static_cast<nanobind::python_error*>(pending));
        raised->restore();
        return -1;
    }

    nanobind::object held;
    std::unique_ptr<nanobind::python_error> error;
};

} // namespace dpde
