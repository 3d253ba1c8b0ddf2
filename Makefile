# QGIS=system or QGIS=conda chooses the build. Each target installs what it lacks.
BENCH ?= traps planning terrain population city cancelling fieldwork
TESTS ?= tests
SAMPLE := resources/sample

.PHONY: help setup demo test test-release lint zip wheel bench sample docs

help: ## list these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 14

setup: ## install QGIS if there is none, and the packages that Trapline needs
	@tools/setup run

demo: setup ## place traps in the sample town; the layers and the report go to build/demo
	@rm -rf build/demo && mkdir -p build/demo
	tools/qgis-process run trapline:optimizetraps -- \
		SITES=$(SAMPLE)/households.csv TRAP_TYPES=$(SAMPLE)/trap-types.csv \
		OUTPUT_TRAPS=build/demo/traps.gpkg OUTPUT_SITES=build/demo/sites.gpkg \
		OUTPUT_REPORT=build/demo/report.html

test: ## run the tests in a real QGIS; TESTS= chooses some
	@tools/setup test
	tools/python -m pytest -q -m "not release" $(TESTS)

test-release: ## install the zip, the wheel and the git URL afresh, and run each
	@tools/setup test
	tools/python -m pytest -q -m release tests/release

lint: ## check style, types and the direction of imports
	@tools/lint

zip: ## build the plugin's package in dist
	@python3 tools/package.py

wheel: ## build the Python API's wheel in dist
	@tools/wheel

bench: ## measure beside other programs; BENCH= chooses some
	@tools/setup test
	@for name in $(BENCH); do tools/python -m trapline.benchmarks.$$name || exit; done

docs: ## generate the shipped models, the reference page and the tutorial's screenshots
	@QGIS=system tools/setup test && QGIS=conda tools/setup test
	QGIS=system tools/python -m trapline.tools.models
	tools/python -m trapline.tools.reference
	QGIS=conda tools/python -m trapline.tools.screenshots

sample: setup ## generate the sample town again
	tools/python -m trapline.tools.sample_town $(SAMPLE)
