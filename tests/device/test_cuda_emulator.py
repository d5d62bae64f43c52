"""The CUDA emulator reports each kind of fault, and gives right kernels their results. Run it under emulate_cuda.py."""

import ctypes

import numpy as np
import openmm
import pytest
from conftest import CUDA_IS_EMULATED, Target
from systems import bare, fluid

pytestmark = pytest.mark.skipif(not CUDA_IS_EMULATED, reason="it needs tests/device/emulate_cuda.py")

SIZE = 128
POISON = 0x7FFDA5A5


class DriverError(Exception):
    pass


class Driver:
    """The driver's interface, with one array of SIZE integers on the device."""

    def __init__(self):
        self.library = ctypes.CDLL("libcuda.so.1")
        self.context = self.create("cuCtxCreate_v4")
        self.array = self.create("cuMemAlloc_v2", ctypes.c_size_t(4 * SIZE))

    def call(self, name, *arguments):
        if result := getattr(self.library, name)(*arguments):
            message = ctypes.c_char_p()
            self.library.cuGetErrorName(result, ctypes.byref(message))
            raise DriverError(message.value.decode())

    def create(self, name, *arguments):
        handle = ctypes.c_void_p()
        self.call(name, ctypes.byref(handle), *arguments)
        return handle

    def download(self, count=SIZE):
        values = np.empty(count, np.int32)
        self.call("cuMemcpyDtoH_v2", ctypes.c_void_p(values.ctypes.data), self.array, ctypes.c_size_t(values.nbytes))
        return values

    def run(self, body, n=0, declarations=""):
        """Launches two blocks that between them have a thread `i` for each element of `a`."""
        source = f"""{declarations} extern "C" __global__ void test(int* __restrict__ a, int n) {{
            const int t = threadIdx.x, i = blockIdx.x * blockDim.x + t; {body} }}"""
        function = self.create("cuModuleGetFunction", self.create("cuModuleLoadDataEx", source.encode()), b"test")
        values = self.array, ctypes.c_int(n)
        arguments = (ctypes.c_void_p * 2)(*map(ctypes.addressof, values))
        self.call("cuLaunchKernel", function, 2, 1, 1, SIZE // 2, 1, 1, 4 * SIZE // 2, None, arguments, None)
        return self.download()


@pytest.fixture
def driver():
    driver = Driver()
    yield driver
    driver.library.takeFaults()
    driver.create("cuCtxPopCurrent_v2")


@pytest.mark.parametrize(("body", "access"), [("a[0] = a[n];", "read"), ("a[n] = 1;", "write")])
def test_an_access_outside_an_allocation_is_reported(driver, body, access):
    driver.create("cuMemAlloc_v2", ctypes.c_size_t(1 << 20))  # a neighbour to land in
    for index in (SIZE, -1, 1 << 20):
        with pytest.raises(DriverError, match=f"test: invalid {access} of 4 bytes at offset {4 * index} of device"):
            driver.run(body, index)
    for index in (1 << 28, POISON, -(2**31)):
        with pytest.raises(DriverError, match=f"invalid {access}"):
            driver.run(body, index)
    assert driver.run(body, SIZE - 1)[-1] == (1 if access == "write" else POISON)


FAULTS = {
    "a[0] = ((int3*)a)[n + 42].z;": "invalid read of 4 bytes at offset 512",
    "a[0] = total(((Big*)a)[n + 12]);": "invalid read of 40 bytes at offset 480",
    "atomicAdd((unsigned long long*)a + n + 64, 1ULL);": "invalid read of 8 bytes at offset 512",
    "a[0] = *(int*)(long)n;": "invalid read of 4 bytes outside any allocation",
    "__shared__ int s[64], r[64]; int* p = s; p[t + 1] = 1;": "invalid write .* 256 of shared variable s .* thread 63",
    "extern __shared__ int s[]; s[t + 1] = 1;": "invalid write .* 256 of dynamic shared memory",
    "__shared__ int s[13000]; s[t] = 1;": "takes the shared memory to 52256 bytes",
    "int own[4] = {}; own[n + 4] = 1; a[i] = own[t % 4];": "index 4 is outside its array",
    "a[0] = ((int4*)(a + n + 2))->x;": "misaligned access at offset 8 of device memory",
    "__shared__ int s[64]; ((int2*)s)[n] = make_int2(1, 2);": "misaligned access at offset 0 of shared variable s",
    "a[i] = i / n;": "integer division by zero",
    "if (t < 40) __syncthreads();": "only 40 of the 64 threads of block . reach a barrier",
    "if (t == 7) return; __syncthreads();": "only 63 of the 64 threads",
    "if (t % 2) __syncthreads(); else __syncthreads();": "threads 0 and 1 of block . wait at different barriers",
    "if (t == 3) __syncthreads(); else __syncwarp();": "a warp intrinsic waits for lanes that are at a barrier",
    "a[i] = undeclared;": "does not compile",
}


@pytest.mark.parametrize("body", FAULTS)
def test_other_faults_are_reported(driver, body):
    big = "struct Big { int v[10]; }; __attribute__((noipa)) int total(Big b) { return b.v[0] + b.v[9]; }"
    with pytest.raises(DriverError, match=FAULTS[body]):
        driver.run(body, declarations=big)
    assert driver.run("__syncthreads(); a[i] = i;").tolist() == list(range(SIZE))


def test_freed_memory_and_long_copies_are_refused(driver):
    with pytest.raises(DriverError, match="invalid download of 516 bytes"):
        driver.download(SIZE + 1)
    driver.call("cuMemFree_v2", driver.array)
    driver.create("cuMemAlloc_v2", ctypes.c_size_t(4 * SIZE))  # would take its place in an ordinary heap
    with pytest.raises(DriverError, match=r"invalid write .* of freed device memory"):
        driver.run("a[n] = 1;")
    with pytest.raises(DriverError, match=r"invalid download .* freed"):
        driver.download()
    with pytest.raises(DriverError, match="invalid free"):
        driver.call("cuMemFree_v2", driver.array)


def test_fresh_memory_is_poisoned(driver):
    fresh = driver.download()
    assert np.isnan(fresh.view(np.float32)).all() and np.isnan(fresh.view(np.float64)).all()
    driver.run("a[i] = 0;")
    # Each block finds poison, although the one before it has written.
    assert (driver.run("__shared__ int s[64]; a[i] = s[t]; s[t] = 1;") == POISON).all()


def test_barriers_order_shared_memory_and_a_missing_one_shows(driver):
    body = "__shared__ int s[64]; s[t] = i; if (n) __syncthreads(); a[i] = s[63 - t];"
    expected = np.arange(SIZE).reshape(2, -1)[:, ::-1].ravel()
    assert driver.run(body, 1).tolist() == expected.tolist()
    assert (driver.run(body, 0) == POISON).sum() == SIZE // 2


def test_the_order_of_threads_varies(driver):
    assert {driver.run("a[0] = i;")[0] for _ in range(40)} == {0, SIZE - 1}


def test_warps_exchange_values(driver):
    i = np.arange(SIZE)
    assert (driver.run("a[i] = __shfl_sync(~0u, i, t + 1);") == i // 32 * 32 + (i + 1) % 32).all()
    assert (driver.run("a[i] = __shfl_up_sync(~0u, 1.0 * i, 2);") == np.where(i % 32 < 2, i, i - 2)).all()
    assert (driver.run("a[i] = t % 32 < 8 ? __ballot_sync(0xFF, t % 2) : 0;") == np.where(i % 32 < 8, 0xAA, 0)).all()


def test_an_asynchronous_download_arrives_only_when_the_host_waits(driver):
    driver.run("a[i] = 5;")
    pinned = driver.create("cuMemHostAlloc", ctypes.c_size_t(4), 0)
    early, late = driver.create("cuEventCreate"), driver.create("cuEventCreate")
    driver.call("cuEventRecord", early, None)
    driver.call("cuMemcpyDtoHAsync_v2", pinned, driver.array, ctypes.c_size_t(4), None)
    driver.call("cuEventRecord", late, None)
    for event, expected in [(early, POISON), (late, 5)]:
        driver.call("cuEventSynchronize", event)
        assert ctypes.c_int.from_address(pinned.value).value == expected


@pytest.mark.parametrize("platform", [Target("CUDA", "mixed")], ids=str, indirect=True)
@pytest.mark.parametrize("method", ["NoCutoff", "CutoffPeriodic"])
def test_stock_forces_that_count_on_warps_match_reference(platform, reference, method):
    setup = fluid(300)
    pairs, centres = openmm.NonbondedForce(), openmm.CustomCentroidBondForce(2, "100 * distance(g1, g2)")
    pairs.setNonbondedMethod(getattr(pairs, method))
    for particle in range(300):
        pairs.addParticle(0.1 * (-1) ** particle, 1, 0)
    centres.addBond([centres.addGroup(range(70)), centres.addGroup(range(70, 300))])
    setup.system.addForce(pairs)
    setup.system.addForce(centres)
    forces = []
    for target in (platform, reference):
        context = target.createContext(setup.system, openmm.VerletIntegrator(0.01))
        context.setPositions(setup.positions)
        forces.append(bare(context.getState(forces=True).getForces(asNumpy=True)))
    assert forces[0] == pytest.approx(forces[1], abs=platform.mathTolerance * abs(forces[1]).max())
