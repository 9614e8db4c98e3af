# The dependencies stand in pyproject.toml. Run `conda env create` in this folder.
name: sirlab
channels:
  - conda-forge
dependencies:
  - python>=3.10
  - pip
  - pip:
      - -e .[test]
