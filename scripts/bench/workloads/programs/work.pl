# Counts words with hashes and regular expressions.
use strict;
use warnings;
use Getopt::Long;
use Text::Wrap;

my ($seed, %seen) = (1);
my $text = join " ", map { $seed = $seed * 75 % 65537; sprintf "w%x", $seed % 700 } 1 .. 4000;
$seen{$1}++ while $text =~ /\b(w\w+)\b/g;
my @common = (sort { $seen{$b} <=> $seen{$a} or $a cmp $b } keys %seen)[0 .. 19];
print wrap("", "", map { "$_=$seen{$_}" } @common), "\n";
