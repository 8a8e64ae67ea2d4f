"""The terms that the lessons use, in the order in which a student meets them."""

GLOSSARY = {
    "channel": "One of several signals that are measured side by side, such as that of one electrode.",
    "cause": "The simulated channel that drives the other.",
    "effect": "The simulated channel that is driven by the other.",
    "sample": "One measured value of a channel. Here there is one every millisecond (ms).",
    "VAR model": "A vector autoregressive model. It predicts each channel's next sample as a weighted "
    "sum of the last few samples of all channels. “Vector” stands for several channels, and "
    "“autoregressive” for a prediction from their own past.",
    "lag": "One step into the past. Here, lag 4 is the sample of 4 ms ago.",
    "order": "The number of lags that a VAR model uses.",
    "true order": "The number of lags with which a simulation was made.",
    "residual": "What the model misses: a sample less its prediction.",
    "BIC": "The Bayesian information criterion, named after the statistician Thomas Bayes: the misfit "
    "plus the penalty. The order with the lowest BIC is chosen.",
    "misfit": "A score that is higher the larger the residuals are. Every further lag lowers it.",
    "penalty": "What the BIC charges for the model's weights. Every further lag raises it.",
    "SD": "Standard deviation: the typical distance of a signal from its mean.",
    "event": "One occurrence of what is studied. Here it is a brief wave.",
    "true times": "The moments at which a simulation placed its events.",
    "trial": "A piece of the recording that is cut out around an event. It is also called an epoch.",
    "paper": "Shao, Logothetis and Besserve: Bayesian Information Criterion for Event-based "
    "Multi-trial Ensemble Data.",
    "ensemble BIC": "The paper's BIC for a set of trials. Its penalty counts the trials.",
    "naive BIC": "A BIC whose penalty counts all samples of all trials, which is too heavy.",
    "detection": "Finding the events in the signal itself, here with a filter and a threshold.",
    "filter": "A weighted sum of neighbouring samples, which keeps only what rises and falls at some speeds. Only "
    "detection uses it: the model sees the signals as they were recorded.",
    "threshold": "The level that the filtered signal must reach to count as an event.",
    "alignment": "The rule that says at which moments trials are cut. Each such moment is time 0 of its trial.",
    "Pooled": "The alignment that cuts a trial at every sample over the threshold.",
    "alignment bias": "The error in a model that comes from how its trials were cut, such as too high an order.",
    "amplitude": "The size at which a simulation feeds the wave into the cause.",
    "jitter": "Small shifts in time between trials, so that the wave comes earlier in some than in others.",
    "Thinned": "The alignment that cuts one trial from each event, at a sample over the threshold "
    "that is drawn at random.",
    "Peak": "The alignment that cuts one trial from each event, where the filtered signal is highest.",
    "noise": "The random part of a signal, which its past does not predict.",
    "selection": "Keeping only the trials in which a signal is high. That makes them untypical of the signal.",
    "window": "The stretch of time that a trial covers, such as −100 to 100 ms.",
    "coupling": "The weight that one channel's past has in another channel's next sample.",
    "quiet times": "Random moments with no event near. Trials that are cut there show what is not owed to the events.",
    "link": "The lags of one channel that help to predict another. It is found with weights that are "
    "shared over time, and so needs fewer trials than the order.",
    "event factor": "One of the main ways in which events differ from their mean. Each event has its own amount of it.",
    "evoked wave": "A wave that follows each event, such as the response to a stimulus.",
    "influence": "How much one channel's past improves the prediction of another. In the field it is "
    "called transfer entropy, or Granger causality, which is twice as large.",
    "net influence": "The influence from one channel to another, less the influence back.",
    "direction": "The way in which the net influence runs, if it is too large to be chance.",
    "nat": "The unit of influence. At 0.01 nats, the squared residuals shrink by about 2%.",
    "p-value": "How often chance alone would give a result this large. Under 0.05 counts as a finding.",
    "control": "A second analysis that shows whether something else explains a result.",
    "source": "The channel from which an influence runs.",
    "at equal source": "A comparison of two conditions as if the source were equally strong in both.",
}
