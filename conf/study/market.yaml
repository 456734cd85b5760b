# Prices, output and profits of agents with market power, in every year. Try system=market data=amsterdam.
name: market
