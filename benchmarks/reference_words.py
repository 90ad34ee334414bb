"""A sample of the words on five scans of the corpus.

They are model-labelled: a language model chose them from pictures of the pages, from all parts of each, before it had
seen what Tesseract reads there. No person has checked them.
"""

WORDS = {
    "itu1": """analogous berks boole cable carrier communications company cundall demodulation density destination
        dorset electrical essex facility facsimile holroyd ilford introduce january leader limited mining modulate
        organisation permit photocell probably raster reconstructs registered research sapors sincerely slerexe surveys
        synchronised telephone terminal transmitting variations vicara 51617 123456 1972""",
    "itu3": """acomptes amount anonyme assurances bancaire capital circuit classement colis commande composants
        conditions connecteur contrat désignation destination directeur domiciliation dupont emballages exemplaire
        facturation facture freight guichet indéterminé installment insurance invoice licence livraison marchandise
        montant packages packing paiement quantity statistical transitaire unitaire vendeur ville weight 99000 1431""",
    "itu4": """abonnés actuellement alimentée bordeaux cahier calculateurs chantiers compagnie comptabilité compromis
        considérables coordination différé envisager février géographique globalement guichets homogène informaticiens
        lancement limoges magasins marseille mémoires milliard montpellier nantes néanmoins obligatoirement ordinateur
        paliers particularisme performant poitiers potentiels priorité renseignements rentabilité restitution rouen
        sécurité toulouse véritable 1971""",
    "itu5": """adapté bande cascade composants compression comprend conformément constitué correspondant courbe
        décroissant déphasage enveloppe également expression filtre fonction fourier fréquence grand importance
        impulsion indiquées inévitable instant largeur linéairement modifiant opposé phénomène physiquement porteuse
        précédente première propagation rapport réalisant récepteur ressortir retard saisit simultanément transfert
        transformée valable""",
    "ccitt": """adjustable aftertouch amazingly bridge channels chopping chorus compromise dealer defeated demonstration
        destructive electronics explanations fadeout footswitch increments infinitely interferes keyboard linndrum
        linnsequencer modulation musician numerically overdub oxnard pedal playback polyphonic remarkable rewind
        rhythmic signature smpte synchronization synthesizers tarzana transitions transposed undivided unwanted
        velocity 80186 91356""",
}
