# A month of one daily flight with 100 seats. Prints the mean revenue per flight, as JSON.
use strict;
use warnings;

die "usage: perl flight.pl TICKETS FARE SEED\n" unless @ARGV == 3;
my ($tickets, $fare, $seed) = @ARGV;
srand($seed);

my ($seats, $days, $compensation) = (100, 30, 600);
my ($revenue, $bumped) = (0, 0);
for (1 .. $days) {
    # Each of 300 shoppers will pay up to a price of their own.
    my $demand = grep { rand(340) > $fare } 1 .. 300;
    my $sold = $demand < $tickets ? $demand : $tickets;
    my $present = grep { rand() < 0.9 } 1 .. $sold;
    my $over = $present > $seats ? $present - $seats : 0;
    $revenue += $fare * $sold - $compensation * $over;
    $bumped += $over;
}
printf qq({"revenue": %.2f, "bumped": %.2f}\n), $revenue / $days, $bumped / $days;
