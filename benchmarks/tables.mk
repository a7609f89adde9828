# One command for each table in the docs. Each first builds the data that it needs.
# DATA is the cache, and CLONES an optional folder of clones of the sources.
DATA ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/ep_features
BUILD := $(BIN)/python benchmarks/build_data.py --cache $(DATA) $(if $(CLONES),--clones $(CLONES))
RUN := $(BIN)/python benchmarks
TASKS := quakes blasts bearings eeg ecg
TASK_FILES := $(TASKS:%=$(DATA)/%.npz)

# Data that the builder cannot make is used if you have put it in the cache.
own = $(wildcard $(1:%=$(DATA)/%))

benchmark-data: .venv/.dev
	$(BUILD)

benchmark-accuracy: .venv/.dev
	$(BUILD) $(TASKS)
	$(RUN)/accuracy.py $(TASK_FILES)

benchmark-probabilities: .venv/.dev
	$(BUILD) $(TASKS)
	$(RUN)/recipes.py calibration $(TASK_FILES) $(call own,scalp.npz motor.npz)

benchmark-layer: .venv/.dev
	$(RUN)/layer.py speed

benchmark-levels: .venv/.dev
	$(BUILD) $(TASKS)
	$(RUN)/layer.py levels $(TASK_FILES)

benchmark-covariates: .venv/.dev
	$(BUILD) ecg blasts
	$(RUN)/recipes.py covariates $(DATA)/ecg.npz $(DATA)/blasts.npz

benchmark-archive: .venv/.dev
	$(BUILD) ucr
	$(RUN)/accuracy.py --archive $(DATA)/ucr.npz --only Recommended 'Recommended, level 0.5 alone'

benchmark-channels: .venv/.dev
	$(BUILD) uea
	$(RUN)/accuracy.py --archive $(DATA)/uea.npz --bundled BasicMotions PLAID ItalyPowerDemand \
		--only Recommended 'Recommended, with amplitude' 'MiniRocket, as recorded'
	$(if $(call own,motor.npz),$(RUN)/recipes.py coupling $(DATA)/motor.npz)

benchmark-numbers: .venv/.dev
	$(BUILD) regression
	$(RUN)/recipes.py regression $(DATA)/regression.npz

benchmark-novelty: .venv/.dev
	$(BUILD) quakes blasts eeg ecg
	$(RUN)/recipes.py novelty $(addprefix $(DATA)/,quakes.npz:0 blasts.npz:quake eeg.npz:A ecg.npz:normal)

benchmark-events: .venv/.dev
	$(BUILD) picks beats song
	$(RUN)/events.py tasks $(addprefix $(DATA)/,picks:4s:0.5s beats:1.5s:0.15s song:0.064s:0s)
	$(RUN)/events.py trigger $(DATA)/picks:0.5s

benchmark-clusters: .venv/.dev
	$(BUILD) $(TASKS)
	$(RUN)/clusters.py $(TASK_FILES)
	$(BUILD) ucr
	$(RUN)/clusters.py --archive $(DATA)/ucr.npz

benchmark-explanations: .venv/.dev
	$(RUN)/explanations.py
	$(BUILD) bearings quakes
	$(RUN)/explanations.py $(DATA)/bearings.npz $(DATA)/quakes.npz $(call own,motor.npz)

benchmark-changes: .venv/.dev
	$(RUN)/changes.py --runs 100 $(addprefix --benchmark ,$(call own,changes.npz))

benchmark-periodicities: .venv/.dev
	$(RUN)/periodicities.py --runs 200

benchmark-uneven: .venv/.dev
	$(RUN)/uneven.py $(addprefix --stars ,$(call own,stars.csv))

benchmark-anomalies: .venv/.dev
	$(RUN)/anomalies.py

benchmark-estimates: .venv/.dev
	$(RUN)/estimates.py

benchmark-interval: .venv/.dev
	$(RUN)/interval.py

benchmark-speed: .venv/.dev
	$(BUILD) quakes
	$(RUN)/speed.py --quakes $(DATA)/quakes.npz

benchmark-watching: .venv/.dev
	$(RUN)/events.py scan
	$(RUN)/watching.py start
	$(RUN)/watching.py training
	$(RUN)/watching.py memory
