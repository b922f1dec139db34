K = dict(
    root_discount=0.0,
    root_floor=0.1,
    new_roots=200.0,
    template_prior=300.0,
    template_hold=0.0,
    rounds=8,
    frame_prior=1000.0,
    frame_hold=0.0,
    listed=30.0,
    new_bases=1.0,
    gamma=0.5,
    kappa=3.0,
    base_discount=0.0,
    rootless=1.0,
    plural_min=0.5,
    plural_ratio=0.1,
    letter_scale=1.0,
    fit_unpatterned=1,
    power=1.0,
)
K.update(doubt=1.0, trust_floor=1.0, tau=1.0)
K.update(template_hold=5, frame_hold=1, trust_floor=0.05, gamma=0.4)
