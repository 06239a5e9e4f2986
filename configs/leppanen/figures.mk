# `make leppanen`: the figures of Leppänen (2004).

LEPPANEN := $(addprefix $(OUT)/leppanen/, \
	stability.png dispersion.png patterns.png windows.png windows-atlas.png windows_3d.png \
	windows_3d-atlas.png)

.PHONY: leppanen
figures: leppanen
leppanen: $(LEPPANEN)
$(LEPPANEN): configs/leppanen/figures.mk

$(OUT)/leppanen/stability.png: $(OUT)/leppanen/stability.h5
	$(TURINGRUN) plot $< phase -o $@

$(OUT)/leppanen/dispersion.png: $(OUT)/leppanen/dispersion.h5
	$(TURINGRUN) plot $< dispersion --at wavenumber=0:1.2 -o $@

$(OUT)/leppanen/patterns.png: $(OUT)/leppanen/patterns.h5
	$(TURINGRUN) plot $< field -o $@

$(OUT)/leppanen/windows.png: $(OUT)/leppanen/windows.h5
	$(TURINGRUN) plot $< bifurcation --x C --y eigenvalue,amplitude -o $@

$(OUT)/leppanen/windows-atlas.png: $(OUT)/leppanen/windows.h5
	$(TURINGRUN) plot $< atlas --x C --y initial.structure -o $@

$(OUT)/leppanen/windows_3d.png: $(OUT)/leppanen/windows_3d.h5
	$(TURINGRUN) plot $< bifurcation --x C --y eigenvalue,amplitude -o $@

$(OUT)/leppanen/windows_3d-atlas.png: $(OUT)/leppanen/windows_3d.h5
	$(TURINGRUN) plot $< atlas --x C --y initial.structure -o $@
