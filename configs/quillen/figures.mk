# `make quillen`: the figures of Quillen (2021).

QUILLEN := $(addprefix $(OUT)/quillen/, \
	graded_brusselator.png graded_gray_scott.png growth_rates.png oscillating.png limit_cycle.png \
	van_der_pol.png van_der_pol-eigenvalues.png)

.PHONY: quillen
figures: quillen
quillen: $(QUILLEN)
$(QUILLEN): configs/quillen/figures.mk

$(OUT)/quillen/graded_brusselator.png: $(OUT)/quillen/graded_brusselator.h5
	$(TURINGRUN) plot $< field --species u,v -o $@

$(OUT)/quillen/graded_gray_scott.png: $(OUT)/quillen/graded_gray_scott.h5
	$(TURINGRUN) plot $< field --species u,v -o $@

$(OUT)/quillen/growth_rates.png: $(OUT)/quillen/growth_rates.h5
	$(TURINGRUN) plot $< growth --x B -o $@

$(OUT)/quillen/oscillating.png: $(OUT)/quillen/oscillating.h5
	$(TURINGRUN) plot $< spacetime --at time=0:200 -o $@

$(OUT)/quillen/limit_cycle.png: $(OUT)/quillen/limit_cycle.h5
	$(TURINGRUN) plot $< run --at B=2.5 -o $@

$(OUT)/quillen/van_der_pol.png: $(OUT)/quillen/van_der_pol.h5
	$(TURINGRUN) plot $< portrait --at mu=0.1,1,3,5 -o $@

$(OUT)/quillen/van_der_pol-eigenvalues.png: $(OUT)/quillen/van_der_pol.h5
	$(TURINGRUN) plot $< eigenvalues -o $@
