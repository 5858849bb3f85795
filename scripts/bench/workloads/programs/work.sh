# Arrays, arithmetic and patterns, all within Bash.
declare -A seen
for ((n = 0, x = 1; n < 600; n++)); do
  x=$((x * 75 % 65537))
  printf -v word 'w%x' $((x % 200))
  [[ $word =~ ^w([0-9]+)$ ]] && word=${BASH_REMATCH[1]//1/one}
  seen[$word]=$((${seen[$word]:-0} + 1))
done
echo "${#seen[@]} ${seen[one]} $x"
