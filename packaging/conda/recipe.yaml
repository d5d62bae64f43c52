# rattler-build build --recipe packaging/conda --channel conda-forge
package:
  name: openmm-dpde
  version: "0.2.0"

source:
  path: ../..

build:
  number: 0
  skip: not linux
  script: OPENMM_DIR=$PREFIX $PYTHON -m pip install --no-build-isolation --no-deps .

requirements:
  build:
    - ${{ compiler('cxx') }}
    - cmake >=3.21
    - ninja
  host:
    - python
    - pip
    - scikit-build-core >=1.0
    - nanobind >=2.7,<4
    - numpy
    - openmm >=8.4,<8.7
  run:
    - python
    - numpy
    - ${{ pin_compatible('openmm', lower_bound='x.x.x', upper_bound='x.x.x') }}

tests:
  - script:
      - python -m openmm_dpde
      - python examples/first_fluid.py --quick
    files:
      source:
        - examples/first_fluid.py

about:
  summary: Energy-conserving dissipative particle dynamics (DPDE) for OpenMM
  license: MIT
  license_file: LICENSE
