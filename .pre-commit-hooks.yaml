- id: ptpl-lint
  name: ptpl lint
  description: Find mistakes in PTPL models without solving them.
  entry: ptpl lint
  language: python
  files: \.ptpl$

- id: ptpl-fmt
  name: ptpl fmt
  description: Lay PTPL models out in the standard style.
  entry: ptpl fmt
  language: python
  files: \.ptpl$
