# The hooks run the tools in .venv, which must be activated, so their versions are those of CI.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: no-outputs
        name: notebooks hold no outputs
        entry: '^\s*"output_type":'
        language: pygrep
        types: [jupyter]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^(dacore/|course\.py)
        pass_filenames: false
      - id: labs-in-step
        name: labs/ is in step with solutions/
        entry: dacore release --check
        language: system
        files: ^(solutions|labs)/
        pass_filenames: false
