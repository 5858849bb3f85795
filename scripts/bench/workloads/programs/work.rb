# Loads two libraries and does a little work with each.
require "json"
require "set"

rows = (0...300).map { |n| { id: n, name: "part-#{n * 7919 % 1000}", tags: %w[a b].first(n % 3) } }
text = JSON.generate(rows)
numbers = text.scan(/part-(\d+)/).flatten.map(&:to_i)
puts [JSON.parse(text).size, numbers.sum, numbers.to_set.sort.first(5)].inspect
