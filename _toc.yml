format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/chapters/check_your_model
      - file: book/chapters/likelihood
  - caption: When the linear model is wrong
    chapters:
      - file: book/chapters/five_failures
      - file: book/chapters/sandwiches
      - file: book/chapters/bootstraps
      - file: book/chapters/variance_of_aic
      - file: book/chapters/white_breusch_pagan
      - file: book/cases/crime
      - file: book/cases/wages
  - caption: Grouped and cumulative tests
    chapters:
      - file: book/chapters/pearson
      - file: book/chapters/hosmer_lemeshow
      - file: book/chapters/cumulative_residuals
      - file: book/cases/alcohol
  - caption: A test for any likelihood
    chapters:
      - file: book/chapters/in_and_out_of_sample
      - file: book/chapters/why_ios
      - file: book/cases/beetles
      - file: book/cases/free_throws
      - file: book/cases/crabs
      - file: book/cases/leukemia
      - file: book/cases/drill
      - file: book/cases/boards
      - file: book/cases/litters
  - caption: Putting it together
    chapters:
      - file: book/chapters/which_test
      - file: book/chapters/dependent_rows
      - file: book/practice/spot_the_flaw
  - caption: Teaching
    chapters:
      - file: book/reference/instructors
        sections:
          - file: book/assignments/katsevich
          - file: book/assignments/koeneman
          - file: book/assignments/yin_ma
          - file: book/assignments/surjanovic
          - file: book/assignments/presnell_boos
      - file: book/reference/dashboards
  - caption: Reference
    chapters:
      - file: book/reference/models
      - file: book/reference/formulas
      - file: book/reference/dependence
      - file: book/reference/other_tools
      - file: book/reference/tests
      - file: book/reference/reports
      - file: book/reference/files
      - file: book/reference/command_line
      - file: book/reference/studies
      - file: book/reference/api
      - file: book/reference/notation
      - file: book/reference/data
      - file: book/reference/reproduction
      - file: book/reference/speed
      - file: book/reference/dharma
      - file: book/reference/contributing
      - file: book/reference/bibliography
