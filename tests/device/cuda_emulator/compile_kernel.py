"""`compile_kernel.py <kernel> <library>` compiles one kernel of the CUDA source on the standard input, for the driver.

Only what that kernel uses is kept of the source, so programs that differ elsewhere share the compiled kernel.
"""

import fcntl
import hashlib
import itertools
import os
import re
import subprocess
import sys

COMPILER = "g++"
OTHER_CHECKS = "alignment,bounds,integer-divide-by-zero"
FLAGS = [
    *("-std=c++17", "-fPIC", "-fno-plt", "-fvisibility-inlines-hidden", "-fno-semantic-interposition", "-w", "-pipe"),
    *("-fno-exceptions", "-fno-rtti", "-fno-strict-aliasing", "-fwrapv", "-fpermissive", "-fno-math-errno", "-g1"),
    # Like NVRTC, this fuses multiplications and additions.
    *("-O1", "-march=native", "-fexpensive-optimizations", "-ffp-contract=fast", "-fno-trapping-math"),
    # Each access calls a check in Launch.cpp. None of the sanitizers' own libraries is used.
    *("-fsanitize=kernel-address", f"-fsanitize={OTHER_CHECKS}", f"-fno-sanitize-recover={OTHER_CHECKS}"),
    *("--param=asan-instrumentation-with-call-threshold=0", "--param=asan-stack=0", "--param=asan-globals=0"),
]
MACROS = {
    "__CUDA_ARCH__": "800",
    "__global__": "",
    "__device__": "",
    "__host__": "",
    "__constant__": "",
    "__noinline__": "",
    "__forceinline__": "inline",
    "__launch_bounds__(...)": "",
    "__align__(n)": "__attribute__((aligned(n)))",
    # A barrier hands control to threads that write through the same pointers.
    "__restrict__": "",
}
NAME = re.compile(r"[A-Za-z_]\w*")
FUNCTION = re.compile(r"(?:(?!\b(?:struct|enum|union|class|operator)\b)[^=])*?\b(?!__attribute__)(\w+)\s*\((?!\()")
SHUFFLE_OR_VOTE = re.compile(r"\b__(shfl\w*|ballot|any|all)_sync\b")


def preprocess(source):
    command = [
        COMPILER,
        "-E",
        "-P",
        "-w",
        "-undef",
        "-xc++",
        *(f"-D{name}={text}" for name, text in MACROS.items()),
        "-",
    ]
    text = subprocess.run(command, input=source, stdout=subprocess.PIPE, text=True, check=True).stdout
    return re.sub(r"(?m)^\s*#pragma.*", "", text)


def splitDeclarations(source):
    """Yields the text of each outermost declaration, with its name if it defines a function other than an operator."""
    start = depth = body = 0
    for token in re.finditer(r'extern\s*"C"\s*\{|[{};]', source):
        if token[0] == "{":
            body = token.start() if depth == 0 else body
            depth += 1
        elif token[0] == "}" and depth > 0:
            depth -= 1
            if depth == 0:
                function = FUNCTION.match(source, start, body)
                yield source[start : token.end()], function and function[1]
                start = token.end()
        elif depth == 0:
            if token[0] == ";":  # the other two open and close extern "C", which means nothing here
                yield source[start : token.end()], None
            start = token.end()


def keepWhatIsUsed(source, kernel):
    declarations = list(splitDeclarations(source))
    used, numKept = {None, kernel}, 0
    while len(kept := [text for text, name in declarations if name in used]) > numKept:
        numKept = len(kept)
        used.update(NAME.findall("".join(kept)))
    return "".join(kept)


def allocateSharedVariables(source):
    """Turns each into a reference to an allocation of its own, so that accesses are checked as for device memory."""
    numbers = itertools.count()

    def replace(match):
        declaration, members = match[1] + match[2], f"Shared{next(numbers)}"
        isDynamic = "extern" in NAME.findall(declaration)
        text = f"struct {members} {{ char first; {re.sub(r'(extern|static) ', '', declaration)}; }};"
        for declarator in re.sub(r"\[[^]]*\]|__attribute__\(\(.*\)\)", "", declaration).split(","):
            name = NAME.findall(declarator)[-1]
            size = 0 if isDynamic else f"sizeof({members}::{name})"
            layout = f"{size}, __alignof__({members}::{name})"
            memory = f'emulator::sharedVariable({next(numbers)}, {layout}, "shared variable {name}")'
            text += f" auto& {name} = *(decltype({members}::{name})*) {memory};"
        return text

    return re.sub(r"((?:\b(?:extern|static|volatile)\s+)*)__shared__([^;]*);", replace, source)


def replaceInlinePtx(source):
    def replace(match):
        operands = ", ".join(re.split(r'[:,]\s*"=?\w"', match[2])[1:])
        return f"ptx_{match[1].replace('.', '_')}({operands});"

    return re.sub(r'\basm(?: volatile)?\s*\("\{?([\w.]+)[^"]*"(.*?)\);', replace, source)


def translate(source, kernel):
    source = keepWhatIsUsed(preprocess(source), kernel)
    source = replaceInlinePtx(allocateSharedVariables(source)).replace('extern "C"', "")
    runsInStep = bool(SHUFFLE_OR_VOTE.search(source))
    usesWarps = runsInStep or "__syncwarp" in source
    waits = usesWarps or "__syncthreads" in source
    if runsInStep:
        # Lanes take turns at the checks of reads, of which the compiler would keep only the first in such a loop.
        source = re.sub(r"\bwhile\s*\(", 'while (({ asm volatile(""); }), ', source)
    fields = f"emulator::Entry<::{kernel}>::run, {waits:d}, {usesWarps:d}, {runsInStep:d}, __ehdr_start, _end"
    return f'{source}\nextern "C" const emulator::Kernel emulatedKernel = {{{fields}}};\n'


def main(kernel, link):
    source = translate(sys.stdin.read(), kernel)
    folder = os.path.dirname(link)
    stem = f"{folder}/{kernel}.{hashlib.sha1(source.encode()).hexdigest()[:16]}"
    with open(f"{stem}.cpp", "a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)  # another process may want the same kernel
        if not os.path.exists(f"{stem}.so"):
            file.truncate(0)
            file.write(source)
            file.flush()
            command = [COMPILER, *FLAGS, "-include", f"{folder}/../Builtins.h", "-shared", "-nostdlib", file.name]
            libraries = [f"{folder}/../driver/libcuda.so.1", "-lgcc", "-Wl,-Bsymbolic"]
            if subprocess.run([*command, *libraries, "-o", f"{stem}.part"]).returncode:
                sys.exit(1)
            os.rename(f"{stem}.part", f"{stem}.so")
        if not os.path.exists(link):
            os.symlink(os.path.basename(f"{stem}.so"), link)


if __name__ == "__main__":
    main(*sys.argv[1:])
