/* A small file for the compiler to optimise. */
struct node { struct node *left, *right; int key; };

struct node *insert(struct node *root, struct node *fresh) {
  if (!root) return fresh;
  if (fresh->key < root->key) root->left = insert(root->left, fresh);
  else root->right = insert(root->right, fresh);
  return root;
}

unsigned checksum(const unsigned char *bytes, unsigned length) {
  unsigned sum = ~0u;
  while (length--) {
    sum ^= *bytes++;
    for (int bit = 0; bit < 8; bit++) sum = (sum >> 1) ^ (sum & 1 ? 0xedb88320 : 0);
  }
  return ~sum;
}

void multiply(int size, double *out, const double *a, const double *b) {
  for (int row = 0; row < size; row++)
    for (int column = 0; column < size; column++) {
      double sum = 0;
      for (int k = 0; k < size; k++) sum += a[row * size + k] * b[k * size + column];
      out[row * size + column] = sum;
    }
}
