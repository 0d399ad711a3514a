$schema: https://json-schema.org/draft/2020-12/schema
description: The settings of the workflow. config.yaml explains each key.
type: object
additionalProperties: false
required:
  [seed, runs, runs_per_job, inventory, true_costs, design, fit, search, c4950, c500, kn, timings,
   convergence, claims, methods, scaling, compare]
properties:
  seed: &count {type: integer, minimum: 0}
  runs: &several {type: integer, minimum: 2}
  runs_per_job: &some {type: integer, minimum: 1}
  inventory:
    type: object
    additionalProperties: false
    required:
      [largest_level, periods, mean_demand, order_cost, unit_cost, holding_cost, backlog_cost]
    properties:
      largest_level: {type: integer, minimum: 4}
      periods: *some
      mean_demand: &positive {type: number, exclusiveMinimum: 0}
      order_cost: &cost {type: number, minimum: 0}
      unit_cost: *cost
      holding_cost: *cost
      backlog_cost: *cost
  true_costs:
    type: object
    additionalProperties: false
    required: [method, replications]
    properties:
      method: {enum: [exact, estimate]}
      replications: *several
  design:
    type: object
    additionalProperties: false
    required: [design_points, replications]
    properties:
      design_points: *several
      replications: *several
  fit:
    type: object
    additionalProperties: false
    required: [neighbourhood]
    properties:
      neighbourhood: {enum: [axes, diagonals]}
  search:
    type: object
    additionalProperties: false
    required: [delta, patience, refit_growth]
    properties:
      delta: *positive
      patience: *some
      refit_growth: {type: [number, "null"], exclusiveMinimum: 0}
  c4950: &candidates
    type: object
    additionalProperties: false
    required: [candidates]
    properties:
      candidates: {type: [integer, "null"], minimum: 2}
      random_candidates: *count
      gaps: {enum: [voronoi, blocks]}
  c500: *candidates
  kn:
    type: object
    additionalProperties: false
    required: [n0, alpha, delta]
    properties:
      n0: *several
      alpha: &fraction {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      delta: *positive
  timings:
    type: object
    additionalProperties: false
    required: [design_points, iterations, repeats]
    properties:
      design_points: *several
      iterations: *several
      repeats: *several
  convergence:
    type: object
    additionalProperties: false
    required: [iterations]
    properties:
      iterations: *some
  claims:
    type: object
    additionalProperties: false
    required: [level, resamples, similar]
    properties:
      level: *fraction
      resamples: {type: integer, minimum: 100}
      similar: *fraction
  methods:
    type: object
    additionalProperties: false
    required: [delta, budget]
    properties:
      delta: *positive
      budget: {type: integer, minimum: 250}
  scaling:
    type: object
    additionalProperties: false
    required: [iterations, largest]
    properties:
      iterations: *some
      largest:
        type: object
        additionalProperties: false
        required: [recipe, cholesky, iterative, transform, separable]
        properties:
          recipe: {type: integer, minimum: 1000, maximum: 99999}
          cholesky: &points {type: integer, minimum: 1000, maximum: 1000000000000000}
          iterative: *points
          transform: *points
          separable: *points
  compare:
    type: object
    additionalProperties: false
    required: [budget, runs, limits, solvers, problems]
    properties:
      budget: *several
      runs: *several
      first_run: *count
      stop: *count
      skip: &texts {type: array, items: {type: string}}
      only: *texts
      limits: &limits
        type: object
        additionalProperties: false
        properties: {seconds: *positive, megabytes: *positive}
      solvers: &solvers
        type: object
        additionalProperties: false
        minProperties: 1
        properties:
          auto: &method
            type: [object, "null"]
            additionalProperties: false
            properties:
              runs: *several
              limits: *limits
              problems: *texts
              stop: *count
              settings: &ways
                {type: array, minItems: 1, items: {type: string, pattern: '^(default|common)(-batch[1-9][0-9]*)?$'}}
              exceptions: &exceptions
                type: object
                additionalProperties:
                  type: object
                  additionalProperties: false
                  properties:
                    {runs: *several, first_run: *count, limits: *limits, stop: *count, settings: *ways}
          released:
            type: [object, "null"]
            additionalProperties: false
            properties:
              runs: *several
              limits: *limits
              problems: *texts
              stop: *count
              settings: {type: array, minItems: 1, items: {enum: [default, common]}}
              exceptions: *exceptions
              revision: {type: string, pattern: '^[A-Za-z0-9]'}
          salemi2014: *method
          gmia: *method
          random: &peer
            type: [object, "null"]
            additionalProperties: false
            properties:
              runs: *several
              limits: *limits
              problems: *texts
              version: *some
              replications: {type: array, items: *some, uniqueItems: true}
              common: {type: array, items: *some, uniqueItems: true}
            # Without settings of its own, a peer needs some with common numbers.
            if: {required: [replications], properties: {replications: {maxItems: 0}}}
            then: {required: [common], properties: {common: {minItems: 1}}}
          dasso: *peer
          tpe: *peer
          gp: *peer
          compass: *peer
          centred: *peer
          botorch: *peer
      problems:
        type: object
        additionalProperties: &problem
          type: object
          additionalProperties: false
          required: [delta]
          properties:
            delta: *positive
            common: {type: boolean}
            judge: *some
            upper: {type: array, items: *some}
            constraints: *texts
            runs: *several
            stop: *count
            budget: *several
            replications: *some
            pools: *texts
            widen: {type: boolean}
            shift: {type: array, items: {type: number}}
            keep: {type: boolean}
            milestones: {type: boolean}
            version: *some
  fronts:
    type: object
    additionalProperties: false
    required: [checkpoints, first_run, problems, solvers]
    properties:
      checkpoints: {type: array, minItems: 1, items: {type: integer, minimum: 400}}
      first_run: *count
      problems: {type: array, minItems: 1, items: {enum: [bowls, shortage, shifts, stages, stages3]}}
      solvers:
        type: object
        additionalProperties: false
        properties:
          auto: &front_solver
            type: object
            additionalProperties: false
            required: [runs]
            properties: {runs: *several, stop: *some}
          qlognehvi:
            <<: *front_solver
            properties: {runs: *several, replications: *several, batch: *some}
          nsga2:
            <<: *front_solver
            properties: {runs: *several, replications: *some, population: *several}
          rperle:
            <<: *front_solver
            properties: {runs: *several}
  study:
    type: object
    additionalProperties: false
    required: [name, problem]
    properties:
      name: {type: string, pattern: '^[A-Za-z0-9][A-Za-z0-9_-]*$'}
      problem: {type: string}
      inputs: *texts
      budget: *several
      runs: *several
      judge: *some
      limits: *limits
      solvers: *solvers
