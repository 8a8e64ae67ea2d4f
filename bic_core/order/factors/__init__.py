"""VAR models with latent event factors, fitted by expectation-maximisation (our extension).

    Xₜ = Aₜ·X_p,t + kₜ + Bₜ·z + εₜ,    εₜ ~ N(0, Dₜ) with Dₜ diagonal,    z ~ N(G·X₀, I) for each trial

X₀ holds the samples before the window, so an event that begins there is no surprise to the model.
Throughout, a trial is one vector that runs backwards in time, so that a time point and its lags
are one slice of it:

    | t = T−1 | t = T−2 | … | t = 0 | lag 1 | … | lag P |        each cell holds d channels
    |<---------- T·d innovations -->|<------ X₀ ------>|
"""
