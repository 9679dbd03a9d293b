% Channels from MATLAB or Octave to mimocore, and the result back.
% The command mimocore must be on the PATH.

antennas = 16;
users = 6;
path_gains = logspace(-10, -13, users);
noise_power = 3e-13;
% One column per user, who receives H(:, k)' * x.
H = (randn(antennas, users) + 1i * randn(antennas, users)) .* sqrt(path_gains / 2);
save('-v7', 'network.mat', 'H', 'path_gains', 'noise_power');

status = system('mimocore solve network.mat --axes antenna,user --conjugate -o result.mat');
assert(status == 0);

result = load('result.mat');
F = squeeze(result.beamformers);  % antennas x users
fraction = result.fraction_of + 1;  % mimocore counts from 0
received = abs(H' * F) .^ 2 .* result.powers .* (fraction' == fraction);
sinr = diag(received) ./ (sum(received, 2) - diag(received) + noise_power);
rates = result.time_fractions(fraction) .* log2(1 + sinr);
assert(max(abs(rates' - result.rates)) < 1e-8);
fprintf('%s: the least rate, recomputed here, is %.3f bit/s/Hz\n', result.status, min(rates));
