- id: ptpl-lint
  name: ptpl lint
  description: Find mistakes in PTPL models without solving them.
  entry: ptpl lint
  language: python
  # A changed table or included file can be judged only with the model that reads it, so all models are linted.
  files: \.(ptpl|csv|tsv|xlsx)$
  pass_filenames: false

- id: ptpl-fmt
  name: ptpl fmt
  description: Lay PTPL models out in the standard style.
  entry: ptpl fmt
  language: python
  files: \.ptpl$
